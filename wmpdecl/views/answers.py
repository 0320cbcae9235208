"""An answer as a line of text, as plain Python values and as JSON."""

import decimal
from collections.abc import Sequence
from fractions import Fraction
from textwrap import indent

from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Answer, Bounds, Curve, ExactAnswer, Infeasible, Query, Region, Undecided
from wmpdecl.strategy import Controller, Promise
from wmpdecl.strategy.explain import promise_text
from wmpdecl.support.numbers import decimal_text, fraction_text, integer_text

PlainAnswer = Fraction | bool | Infeasible | list[str] | list[tuple[Fraction, Fraction]] | None

_MOST_LISTED_STATES = 100


def number_text(value: Fraction) -> str:
    """The exact fraction, with its decimal beside it."""
    return fraction_text(value) + ("" if value.denominator == 1 else f" ({decimal_text(value)})")


def bounds_text(low: Fraction, high: Fraction) -> str:
    """Rounded outwards, so that they stay bounds."""
    return f"between {decimal_text(low, 15, decimal.ROUND_FLOOR)} and {decimal_text(high, 15, decimal.ROUND_CEILING)}"


def answer_text(model: Model, answer: Answer) -> str:
    if isinstance(answer, bool | Infeasible):
        return str(answer).lower()
    if isinstance(answer, Fraction):
        return number_text(answer)
    if isinstance(answer, Bounds):
        return f"{bounds_text(*answer)} (bounds, not exact)"
    if isinstance(answer, Undecided):
        return f"undecided: the number to compare is {answer_text(model, answer.bounds)}"
    if isinstance(answer, Region):
        names = [model.names.state(state) for state in answer.states[:_MOST_LISTED_STATES]]
        rest = len(answer.states) - len(names)
        return "{" + ", ".join(names + ([f"... and {rest:,} more"] if rest else [])) + "}"
    corners = ", ".join(f"({fraction_text(e)}, {fraction_text(p)})" for e, p in answer.corners)
    error = f" (within {decimal_text(answer.error, 3, decimal.ROUND_CEILING)}, not exact)" if answer.error else ""
    return "{" + corners + "}" + error


def outcome_text(model: Model, query: Query, answer: Answer, engines: Sequence[str], notes: Sequence[str]) -> str:
    lines = [f"{query.name}: {answer_text(model, answer)}  [{', '.join(engines)}]"]
    if isinstance(answer, Curve) and any(number.denominator > 1 for corner in answer.corners for number in corner):
        lines += [f"  expectation {decimal_text(e)} with probability {decimal_text(p)}" for e, p in answer.corners]
    return "\n".join([*lines, *(f"  note: {note}" for note in notes)])


def miss_text(model: Model, expected: ExactAnswer, answer: Answer) -> str:
    text = f"expected {answer_text(model, expected)}, but the answer is {answer_text(model, answer)}"
    if isinstance(expected, Region) and isinstance(answer, Region):
        for word, inside, outside in (("missing", expected, answer), ("extra", answer, expected)):
            if states := sorted({*inside.states} - {*outside.states}):
                text += f"; {word}: {answer_text(model, Region(tuple(states)))}"
    return text


def explanation_text(answer: Answer, strategies: Sequence[Controller]) -> str:
    if not isinstance(answer, Curve):
        return strategies[0].explain() if strategies else "There is no strategy for this answer."
    return "\n".join(
        f"For the corner ({fraction_text(e)}, {fraction_text(p)}):\n{indent(strategy.explain(), '  ')}"
        for (e, p), strategy in zip(answer.corners, strategies, strict=True)
    )


def strategy_text(strategy: Controller) -> str:
    patience = strategy.gives_up_after
    giving_up = f" It gives up after {integer_text(patience)} step{'s' * (patience > 1)}." if patience else ""
    return f"strategy: {promise_text(strategy.query, strategy.promise)}{giving_up}"


def strategy_fields(strategy: Controller) -> dict[str, object]:
    patience = strategy.gives_up_after
    return {
        "promised": promise_fields(strategy.promise),
        "gives_up_after": None if patience is None else integer_text(patience),
    }


def promise_fields(promise: Promise) -> dict[str, str]:
    return {key: fraction_text(value) for key, value in vars(promise).items() if value is not None}


def plain_answer(model: Model, answer: Answer) -> PlainAnswer:
    if isinstance(answer, Region):
        return [model.names.state(state) for state in answer.states]
    if isinstance(answer, Curve):
        return [(corner.expectation, corner.probability) for corner in answer.corners]
    return None if isinstance(answer, Bounds | Undecided) else answer


def plain_bounds(answer: Answer) -> tuple[Fraction, Fraction] | None:
    bounds = answer.bounds if isinstance(answer, Undecided) else answer
    return (bounds.low, bounds.high) if isinstance(bounds, Bounds) else None


def answer_fields(model: Model, answer: Answer) -> dict[str, object]:
    """The keys `answer` and `exact` of a JSON result, with those that say how it is not exact."""
    slack = {
        "bounds": plain_bounds(answer),
        "undecided": isinstance(answer, Undecided),
        "tolerance": answer.error if isinstance(answer, Curve) else None,
    }
    inexact = {key: _as_json(value) for key, value in slack.items() if value}
    return {"answer": _as_json(plain_answer(model, answer)), "exact": not inexact, **inexact}


def _as_json(value: object) -> object:
    if isinstance(value, list | tuple):
        return [item if isinstance(item, str) else _as_json(item) for item in value]
    if isinstance(value, Fraction):
        return fraction_text(value)
    return str(value) if isinstance(value, Infeasible) else value

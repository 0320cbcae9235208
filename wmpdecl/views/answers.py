"""An answer as a line of text and as JSON."""

import decimal
from fractions import Fraction

from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Answer, Bounds, Curve, Infeasible, Region, Undecided
from wmpdecl.support.numbers import decimal_text, fraction_text

_MOST_LISTED_STATES = 100


def number_text(value: Fraction) -> str:
    """The exact fraction, with its decimal beside it."""
    return fraction_text(value) + ("" if value.denominator == 1 else f" ({decimal_text(value)})")


def answer_text(model: Model, answer: Answer) -> str:
    if isinstance(answer, bool | Infeasible):
        return str(answer).lower()
    if isinstance(answer, Fraction):
        return number_text(answer)
    if isinstance(answer, Bounds):
        low, high = (
            decimal_text(answer.low, 15, decimal.ROUND_FLOOR),
            decimal_text(answer.high, 15, decimal.ROUND_CEILING),
        )
        return f"between {low} and {high} (bounds, not exact)"
    if isinstance(answer, Undecided):
        return f"undecided: the number to compare is {answer_text(model, answer.bounds)}"
    if isinstance(answer, Region):
        names = [model.names.state(state) for state in answer.states[:_MOST_LISTED_STATES]]
        rest = len(answer.states) - len(names)
        return "{" + ", ".join(names + ([f"... and {rest:,} more"] if rest else [])) + "}"
    corners = ", ".join(f"({fraction_text(e)}, {fraction_text(p)})" for e, p in answer.corners)
    error = f" (within {decimal_text(answer.error, 3, decimal.ROUND_CEILING)}, not exact)" if answer.error else ""
    return "{" + corners + "}" + error


def answer_fields(model: Model, answer: Answer) -> dict[str, object]:
    """The keys `answer` and `exact` of a JSON result, with `bounds` or `tolerance` where it is not exact."""
    if isinstance(answer, Bounds | Undecided):
        bounds = answer if isinstance(answer, Bounds) else answer.bounds
        return {"answer": None, "exact": False, "bounds": [*map(fraction_text, bounds)]}
    if isinstance(answer, Curve):
        fields = {"answer": [[*map(fraction_text, corner)] for corner in answer.corners], "exact": not answer.error}
        return fields | ({"tolerance": fraction_text(answer.error)} if answer.error else {})
    if isinstance(answer, Region):
        return {"answer": [model.names.state(state) for state in answer.states], "exact": True}
    if isinstance(answer, Fraction):
        return {"answer": fraction_text(answer), "exact": True}
    return {"answer": answer if isinstance(answer, bool) else str(answer), "exact": True}

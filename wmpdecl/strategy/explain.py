"""A strategy in a few lines of prose, however large the model."""

import decimal
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from wmpdecl.model.arrays import Indices, where
from wmpdecl.model.evidence import Hold, Route
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Ask, Query
from wmpdecl.strategy.plan import Plan, Promise
from wmpdecl.strategy.reach import held_from, lowest_counters, rows_of, stops, waypoints
from wmpdecl.support.numbers import decimal_text, fraction_text

_SHOWN = 4
_SHORT_BITS = 80


def explanation(model: Model, query: Query, plan: Plan) -> str:
    return "\n".join([*_conduct(model, query, plan), promise_text(query, plan.promise)])


def promise_text(query: Query, promise: Promise) -> str:
    parts = []
    if query.ask in (Ask.EXPECTATION, Ask.PARETO) or query.bound is not None:
        parts.append(f"E[{query.objective}] >= {_floor(promise.expectation)}")
    if promise.sure is not None:
        parts.append(f"{query.objective} >= {_floor(promise.sure)} on every run")
    else:
        if query.threshold is not None and promise.probability is not None and 0 < promise.probability < 1:
            parts.append(f"P[{query.objective} >= {_number(query.threshold)}] >= {_floor(promise.probability)}")
        parts.append(f"{query.objective} >= {_floor(promise.almost_sure)} almost surely")
    return f"It earns {'; '.join(parts)}."


def _conduct(model: Model, query: Query, plan: Plan) -> Iterator[str]:
    play = plan.play
    if play.sure is not None and (plan.give_up is None or (plan.give_up.after == 0 and len(play.sure.states))):
        yield f"Play safe from the start{_holding(model, play.sure, play.sure.states)}."
        return
    assert play.settled is not None
    if len(play.routes) > 1:
        yield "Toss a coin once, at the start."
    for route in play.routes:
        if len(play.routes) > 1:
            yield f"With probability {_number(route.weight)}:"
        for line in _route(model, query, route, play.settled):
            yield f"  {line}" if len(play.routes) > 1 else line
    if play.sure is not None and plan.give_up is not None and len(play.sure.states):
        steps = f"{_number(Fraction(plan.give_up.after))} step{'s' * (plan.give_up.after != 1)}"
        yield f"If not there after {steps}, give up and play safe{_holding(model, play.sure, play.sure.states)}."


def _route(model: Model, query: Query, route: Route, settled: Hold) -> Iterator[str]:
    ends, passed = np.array(stops(route), np.int32), np.array(waypoints(route), np.int32)
    if len(passed):
        deciding = _deciding(model, passed)
        deciding = deciding[np.argsort(deciding != query.start, kind="stable")]
        moves = (f"at {model.names.state(s)} take {model.choice_names(s)[route.moves[s]]}" for s in _first(deciding))
        yield f"Head for {_states(model, ends)}{': ' * bool(len(deciding))}{_listed(moves, len(deciding))}."
    rows = rows_of(model, settled)
    levels = settled.value.index[rows[ends]]
    best_first = np.unique(levels)[::-1]
    values = settled.value.values
    for level in _first(best_first):
        entries = ends[levels == level]
        kept = where(held_from(model, settled, entries.tolist()) & (rows >= 0))
        yield f"Stay in {_states(model, kept)} for the value {_number(values[level])}{_holding(model, settled, kept)}."
    if len(rest := best_first[_SHOWN:]):
        span = " to ".join(_number(values[level]) for level in sorted({rest[0], rest[-1]}))
        yield f"Or stay elsewhere, for {len(rest):,} lower value{'s' * (len(rest) > 1)} ({span})."


def _holding(model: Model, hold: Hold, states: Indices) -> str:
    deciding, rows, lowest = _deciding(model, states), rows_of(model, hold), lowest_counters(hold)
    moves = []
    for state in _first(deciding):
        names = model.choice_names(state)
        used = list(dict.fromkeys(hold.moves[rows[state], lowest[rows[state]] - 1 :][::-1].tolist()))
        actions = " or ".join(names[move] for move in used[:_SHOWN]) + " or others" * (len(used) > _SHOWN)
        moves.append(f"at {model.names.state(state)} take {actions}{' by the window counter' * (len(used) > 1)}")
    return f": {_listed(moves, len(deciding))}" if moves else ""


def _deciding(model: Model, states: Indices) -> Indices:
    start = model.graph.choice_start
    deciding: Indices = states[start[states + 1] - start[states] > 1]
    return deciding


def _first(items: Indices) -> Sequence[int]:
    return [int(item) for item in items[:_SHOWN]]


def _states(model: Model, states: Indices) -> str:
    return "{" + _listed(map(model.names.state, _first(states)), len(states)) + "}"


def _listed(shown: Iterable[str], count: int) -> str:
    return ", ".join(shown) + (f" and {count - _SHOWN:,} more" if count > _SHOWN else "")


def _is_short(value: Fraction) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() <= _SHORT_BITS


def _number(value: Fraction) -> str:
    return fraction_text(value) if _is_short(value) else f"about {decimal_text(value)}"


def _floor(value: Fraction) -> str:
    """A lower bound stays one when it is shortened."""
    plain = _is_short(value) and value.denominator < 10**5
    return fraction_text(value) if plain else decimal_text(value, rounding=decimal.ROUND_FLOOR)

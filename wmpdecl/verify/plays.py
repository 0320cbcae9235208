"""What a strategy is proven to earn: the lower bound on an answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np

from wmpdecl.model.arrays import where
from wmpdecl.model.evidence import SETTLE, Hold, Route
from wmpdecl.model.query import Mode, Query
from wmpdecl.strategy.plan import Plan, Promise
from wmpdecl.support.errors import Rejected
from wmpdecl.verify.arena import Arena, shown
from wmpdecl.verify.giving_up import loss_bound
from wmpdecl.verify.holds import check_hold


def proven(arena: Arena, query: Query, plan: Plan, roots: Sequence[int]) -> Promise:
    """What the plan earns from each of `roots`, once its own claims are confirmed.

    If it gives up, the expectation is the supremum over all times at which it might.
    """
    play = plan.play
    if (plan.give_up is not None) != (len(play.routes) > 0 and play.sure is not None):
        raise Rejected("a strategy must say when it gives up exactly if it has a route and a sure strategy")
    if not play.routes:
        value = min(_held(arena, play.sure, roots).values())
        limit = earned = Promise(value, _meets(query, value), value, value)
    elif plan.give_up is None:
        limit = earned = _mixture(arena, query, plan, roots)
    else:
        limit, earned = _with_giving_up(arena, query, plan, roots)
    for field in fields(Promise):
        claimed, actual = getattr(plan.promise, field.name), getattr(earned, field.name)
        if claimed is not None and (actual is None or actual < claimed):
            found = "nothing" if actual is None else f"only {shown(actual)}"
            raise arena.reject(roots[0], f'the strategy claims "{field.name}" {shown(claimed)} but proves {found}')
    return limit


def _meets(query: Query, value: Fraction) -> Fraction | None:
    return None if query.threshold is None else Fraction(value >= query.threshold)


def _held(arena: Arena, hold: Hold | None, states: Sequence[int]) -> dict[int, Fraction]:
    """The values that a hold keeps from some states."""
    if hold is None:
        raise Rejected("evidence is missing: the strategy does not say how to keep a value")
    check_hold(arena, hold)
    values = dict(zip(hold.states.tolist(), hold.value.tolist(), strict=True))
    for state in states:
        if state not in values:
            raise arena.reject(state, "the strategy must keep a value from here but has no move")
    return {state: values[state] for state in states}


def _mixture(arena: Arena, query: Query, plan: Plan, roots: Sequence[int]) -> Promise:
    routes = plan.play.routes
    if len(routes) > 2 or min(route.weight for route in routes) <= 0 or sum(route.weight for route in routes) != 1:
        raise Rejected("the coin must have one or two sides, whose weights are positive and sum to 1")
    stops = [[state for state, move in route.moves.items() if move == SETTLE] for route in routes]
    held = _held(arena, plan.play.settled, [state for some in stops for state in some])
    expectation, probability, floors = Fraction(0), Fraction(0), []
    for route, ends in zip(routes, stops, strict=True):
        _check_settles(arena, route, roots)
        floor = min(held[state] for state in ends)
        floors.append(floor)
        mean = _bound(arena, route, "expectation", route.expectation, held.__getitem__, roots)
        expectation += route.weight * (floor if mean is None else mean)
        chance = _bound(arena, route, "probability", route.probability, lambda s: _meets(query, held[s]) or 0, roots)
        probability += route.weight * max(_meets(query, floor) or 0, chance or 0)
    return Promise(expectation, None if query.threshold is None else probability, min(floors), None)


def _check_settles(arena: Arena, route: Route, roots: Sequence[int]) -> None:
    """The route never leaves its states, and from each of them some path settles. So almost every run does."""
    listed, taken = arena.marked(list(route.moves)), np.zeros(len(arena.owner), bool)
    for root in roots:
        if not listed[root]:
            raise arena.reject(root, "the strategy has no move here")
    taken[[arena.choice_start[state] + move for state, move in route.moves.items() if move != SETTLE]] = True
    arena.forbid(where(taken[arena.choice] & ~listed[arena.target]), "where the strategy has no move")
    if len(stuck := where(listed & ~arena.fallen(np.arange(arena.size), taken, ~listed))):
        raise arena.reject(stuck[0], "the route never settles from here")


def _bound(
    arena: Arena,
    route: Route,
    name: str,
    numbers: Mapping[int, Fraction] | None,
    at_stop: Callable[[int], Fraction | int],
    roots: Sequence[int],
) -> Fraction | None:
    if numbers is None:
        return None
    for state, move in route.moves.items():
        most = Fraction(at_stop(state)) if move == SETTLE else arena.mean(arena.choice_start[state] + move, numbers)
        if numbers[state] > most:
            raise arena.reject(
                state, f"the {name} {shown(numbers[state])} is above the {shown(most)} that its move gives"
            )
    return min(numbers[root] for root in roots)


def _with_giving_up(arena: Arena, query: Query, plan: Plan, roots: Sequence[int]) -> tuple[Promise, Promise]:
    if query.mode is not Mode.SURE or len(plan.play.routes) > 1 or len(roots) > 1:
        raise Rejected("a strategy may give up only under a sure guarantee, on one route from one state")
    assert plan.give_up is not None
    route, patient = plan.play.routes[0], _mixture(arena, query, plan, roots)
    fallback = _held(arena, plan.play.sure, [state for state, move in route.moves.items() if move != SETTLE])
    worth = route.expectation or dict.fromkeys(fallback, patient.almost_sure)
    stakes = {state: max(worth[state] - value, Fraction(0)) for state, value in fallback.items()}
    loss = loss_bound(arena, route, roots[0], stakes, plan.give_up)
    if loss > plan.give_up.epsilon:
        raise arena.reject(roots[0], f"giving up so early may lose {shown(loss)}, which is more than epsilon")
    floor = min([patient.almost_sure, *fallback.values()])
    limit = Promise(patient.expectation, _meets(query, floor), floor, floor)
    return limit, replace(limit, expectation=limit.expectation - loss)

"""From the solver's play to a plan: what it earns, and when it gives up."""

from collections.abc import Sequence
from fractions import Fraction

from wmpdecl.model.evidence import Hold, Play, Route
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Query
from wmpdecl.strategy.patience import patience
from wmpdecl.strategy.plan import Plan, Promise
from wmpdecl.strategy.reach import rows_of, stops, trimmed, waypoints
from wmpdecl.support.errors import InputError
from wmpdecl.support.numbers import simplest_between

_SHORT_DENOMINATOR = 10**12


def make_plan(model: Model, query: Query, play: Play, epsilon: Fraction, roots: Sequence[int]) -> Plan:
    """The promise holds from each of `roots`: the query's start, or the states of a region."""
    if epsilon <= 0:
        raise InputError("epsilon must be above 0")
    play = trimmed(model, play, roots)
    if play.settled is None:
        assert play.sure is not None
        value = _least(model, play.sure, roots)
        return Plan(play, Promise(value, _meets(query, value), value, value))
    promises = [(route.weight, _route_promise(model, query, route, play.settled, roots)) for route in play.routes]
    expectation = sum((weight * promise.expectation for weight, promise in promises), Fraction(0))
    probability = sum((weight * (promise.probability or 0) for weight, promise in promises), Fraction(0))
    floor = min(promise.almost_sure for _, promise in promises)
    promise = Promise(expectation, None if query.threshold is None else probability, floor, None)
    return Plan(play, promise) if play.sure is None else _giving_up(model, query, play, promise, epsilon)


def _least(model: Model, hold: Hold, states: Sequence[int]) -> Fraction:
    return hold.value.values[int(hold.value.index[rows_of(model, hold)[list(states)]].min())]


def _meets(query: Query, value: Fraction) -> Fraction | None:
    return None if query.threshold is None else Fraction(value >= query.threshold)


def _route_promise(model: Model, query: Query, route: Route, settled: Hold, roots: Sequence[int]) -> Promise:
    floor = _least(model, settled, stops(route))
    expectation = floor if route.expectation is None else min(route.expectation[root] for root in roots)
    probability = _meets(query, floor)
    if probability == 0 and route.probability is not None:
        probability = min(route.probability[root] for root in roots)
    return Promise(expectation, probability, floor, None)


def _giving_up(model: Model, query: Query, play: Play, limit: Promise, epsilon: Fraction) -> Plan:
    """`limit` is what the route would earn if it were never given up."""
    (route,) = play.routes
    assert play.sure is not None
    rows = rows_of(model, play.sure)
    fallback = {state: play.sure.value[rows[state]] for state in waypoints(route)}
    stakes = {
        state: max((limit.almost_sure if route.expectation is None else route.expectation[state]) - value, Fraction(0))
        for state, value in fallback.items()
    }
    slack = None if query.bound is None else max(limit.expectation - query.bound, Fraction(0))
    give_up, loss = patience(model, route, query.start, stakes, epsilon, slack)
    earned = limit.expectation - loss
    if loss and earned.denominator > _SHORT_DENOMINATOR:
        earned = simplest_between(
            limit.expectation - min(loss * Fraction(1001, 1000), epsilon, slack or epsilon), earned
        )
    floor = min([limit.almost_sure, *fallback.values()])
    return Plan(play, Promise(earned, _meets(query, floor), floor, floor), give_up)

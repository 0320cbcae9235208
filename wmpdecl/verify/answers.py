"""Each kind of answer, from its lower and its upper bound."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from wmpdecl.model.arrays import Mask, where
from wmpdecl.model.evidence import Cap
from wmpdecl.model.query import INFEASIBLE, Answer, Ask, Bounds, Curve, Mode, Query, Region
from wmpdecl.model.stages import Weights
from wmpdecl.strategy.plan import Plan, Promise
from wmpdecl.support.errors import Rejected
from wmpdecl.verify.arena import Arena, shown
from wmpdecl.verify.caps import Blocks, Test, best_expectation, supports, trapped
from wmpdecl.verify.plays import proven


def check_answer(arena: Arena, query: Query, answer: Answer, plans: Sequence[Plan], cap: Cap) -> None:
    if query.ask is Ask.REGION and isinstance(answer, Region):
        _check_region(arena, query, answer, plans, cap)
    elif query.ask is Ask.PARETO and isinstance(answer, Curve):
        _check_curve(arena, query, answer, plans, cap)
    elif query.ask is Ask.CHECK and answer is True:
        check_strategy(arena, query, only(plans), [query.start])
    elif (query.ask is Ask.CHECK and answer is False) or (query.ask is Ask.EXPECTATION and answer is INFEASIBLE):
        most = best_expectation(arena, cap, query)
        if most is not None and (query.bound is None or most >= query.bound):
            raise arena.reject(query.start, f"the evidence leaves room for a strategy that earns {shown(most)}")
    elif query.ask in (Ask.EXPECTATION, Ask.PROBABILITY, Ask.THRESHOLD) and isinstance(answer, Fraction | Bounds):
        low, high = answer if isinstance(answer, Bounds) else (answer, answer)
        promise = check_strategy(arena, query, only(plans), [query.start])
        _require(arena, query.start, "the answer", _maximized(query, promise), low)
        _check_none_higher(arena, query, cap, high)
    else:
        raise Rejected("the answer is not of the kind that the query asks for")


def check_strategy(arena: Arena, query: Query, plan: Plan, roots: Sequence[int]) -> Promise:
    """That the plan earns what it claims, and all that the query demands."""
    promise = proven(arena, query, plan, roots)
    if query.mode is Mode.PROBABLE:
        _require(arena, roots[0], "the probability", promise.probability, query.probability)
    else:
        _require(arena, roots[0], "the guarantee", _guaranteed(query, promise), query.threshold)
    _require(arena, roots[0], "the expectation", promise.expectation, query.bound)
    if query.bound is not None and promise.expectation > query.bound:
        # Only a bound at the supremum itself may be missed by giving up.
        _require(arena, roots[0], "the expectation", plan.promise.expectation, query.bound)
    return promise


def only(plans: Sequence[Plan]) -> Plan:
    if len(plans) != 1:
        raise Rejected("there must be one strategy" if plans else "evidence is missing: there is no strategy")
    return plans[0]


def _require(arena: Arena, state: int, what: str, found: Fraction | None, needed: Fraction | None) -> None:
    if needed is not None and (found is None or found < needed):
        earned = "nothing" if found is None else f"only {shown(found)}"
        raise arena.reject(state, f"{what} needs {shown(needed)}, but the strategy proves {earned}")


def _guaranteed(query: Query, promise: Promise) -> Fraction | None:
    return promise.sure if query.mode is Mode.SURE else promise.almost_sure


def _maximized(query: Query, promise: Promise) -> Fraction | None:
    if query.ask is Ask.THRESHOLD:
        return _guaranteed(query, promise)
    return promise.expectation if query.ask is Ask.EXPECTATION else promise.probability


def _losing(arena: Arena, query: Query, cap: Cap, too_low: Test) -> Mask:
    if query.mode is Mode.SURE:
        return trapped(arena, cap, query, too_low)
    return Blocks(arena, cap, query).doomed(too_low)


def _check_none_higher(arena: Arena, query: Query, cap: Cap, high: Fraction) -> None:
    if query.ask is Ask.THRESHOLD:
        if not _losing(arena, query, cap, lambda value: value <= high)[query.start]:
            raise arena.reject(query.start, f"nothing shows that no threshold above {shown(high)} can be kept")
        return
    if query.ask is Ask.EXPECTATION:
        most = best_expectation(arena, cap, query)
    else:
        most = _support(supports(arena, cap, query), Fraction(1))
    if most is None or most > high:
        found = "infeasible" if most is None else shown(most)
        raise arena.reject(query.start, f"the answer is {shown(high)}, but the upper bound is {found}")


def _check_region(arena: Arena, query: Query, region: Region, plans: Sequence[Plan], cap: Cap) -> None:
    threshold = query.threshold
    assert threshold is not None
    if region.states:
        check_strategy(arena, query, only(plans), region.states)
    outside = ~arena.marked(region.states)
    if len(unproven := where(outside & ~_losing(arena, query, cap, lambda value: value < threshold))):
        raise arena.reject(unproven[0], "it is left out of the region, but nothing shows that the guarantee fails here")


def _check_curve(arena: Arena, query: Query, curve: Curve, plans: Sequence[Plan], cap: Cap) -> None:
    corners = curve.corners
    if not corners or len(plans) != len(corners):
        raise Rejected("evidence is missing: there must be a corner, and one strategy for each")
    for corner, plan in zip(corners, plans, strict=True):
        promise = proven(arena, query, plan, [query.start])
        _require(arena, query.start, "a corner's expectation", promise.expectation, corner.expectation)
        _require(arena, query.start, "a corner's probability", promise.probability, corner.probability)
    edges = [(a.expectation - b.expectation, b.probability - a.probability) for a, b in pairwise(corners)]
    if any(min(edge) <= 0 for edge in edges):
        raise Rejected("from corner to corner the probability must rise and the expectation fall")
    tilts = [Fraction(0), *(drop / (drop + gain) for drop, gain in edges), Fraction(1)]
    if any(before >= after for before, after in pairwise(tilts)):
        raise Rejected("a point of the curve is no corner: a mixture of its neighbours does as well")
    known = supports(arena, cap, query)
    for tilt, corner in zip(tilts, [*corners, corners[-1]], strict=True):
        if _support(known, tilt) > Weights(1 - tilt, tilt).score(corner) + curve.error:
            at = f"({shown(corner.expectation)}, {shown(corner.probability)})"
            raise arena.reject(query.start, f"the duals leave room for a strategy beyond the curve next to {at}")


def _support(known: Sequence[tuple[Fraction, Fraction]], tilt: Fraction) -> Fraction:
    """The bound at a tilt that a dual has, or that lies between those of two."""
    at = bisect_left(known, tilt, key=lambda pair: pair[0])
    if at < len(known) and known[at][0] == tilt:
        return known[at][1]
    if at in (0, len(known)):
        raise Rejected(f"evidence is missing: no dual has the weights {shown(1 - tilt)} and {shown(tilt)}")
    (left, low), (right, high) = known[at - 1], known[at]
    return low + (high - low) * (tilt - left) / (right - left)

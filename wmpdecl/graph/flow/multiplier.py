"""The flow problem under a probability guarantee P >= p.

Its optimum is the least, over multipliers m >= 0, of the best E + m * (P - p). We keep a bold policy that misses p
and a safe one that meets it, take the m at which they tie, and replace one by whatever beats them there.
"""

from fractions import Fraction

import numpy as np

from wmpdecl.graph.flow.estimate import any_policy, estimate, normalised
from wmpdecl.graph.flow.optimum import (
    SEARCH_TOLERANCE,
    TOLERANCE,
    Optimum,
    Plan,
    almost_sure,
    stopping,
    unconstrained,
)
from wmpdecl.graph.flow.stopping import STOP
from wmpdecl.model.arrays import Floats, Indices
from wmpdecl.model.query import Bounds, Point
from wmpdecl.model.stages import EXPECTATION, PROBABILITY, FlowProblem, Weights
from wmpdecl.support.errors import Unfinished

_SMALLEST_REHEARSED = 2000
_REHEARSALS = 60


def optimise(problem: FlowProblem) -> Optimum | None:
    """None where the guarantee cannot be kept."""
    wanted = problem.at_least
    if wanted == 0:
        return unconstrained(problem, problem.weights)
    if wanted == 1:
        return almost_sure(problem)
    if problem.quotient.graph.state_count >= _SMALLEST_REHEARSED and (policies := _rehearse(problem)):
        bold, safe = (Plan(problem, policy) for policy in policies)
        if bold.point.probability < wanted <= safe.point.probability:
            return _search(problem, bold, safe)
    free = unconstrained(problem, EXPECTATION, SEARCH_TOLERANCE)
    if free.plan.point.probability >= wanted:
        return free
    likeliest = unconstrained(problem, PROBABILITY, SEARCH_TOLERANCE)
    if likeliest.bounds.high < wanted:
        return None
    if likeliest.bounds.low < wanted:
        raise Unfinished("the best probability is too close to the guarantee's for bounds to tell which is larger")
    return _search(problem, free.plan, likeliest.plan)


def _tie(bold: Point, safe: Point) -> Weights:
    slope = (bold.expectation - safe.expectation) / (safe.probability - bold.probability)
    return Weights(Fraction(1), max(slope, Fraction(0)))


def _search(problem: FlowProblem, bold: Plan, safe: Plan) -> Optimum:
    wanted = problem.at_least
    while True:
        weights = _tie(bold.point, safe.point)
        rival = unconstrained(problem, weights, SEARCH_TOLERANCE)
        score = weights.score(safe.point)
        exact = bold.exact and safe.exact and rival.plan.exact
        if rival.bounds.high - score <= (0 if exact else TOLERANCE):
            break
        if weights.score(rival.plan.point) <= score:
            raise Unfinished("the trade-off is too steep for bounds to pin down the optimum")
        bold, safe = (bold, rival.plan) if rival.plan.point.probability >= wanted else (rival.plan, safe)
    share = (wanted - bold.point.probability) / (safe.point.probability - bold.point.probability)
    share = share if weights.probability else Fraction(1)
    mix = tuple((weight, plan) for weight, plan in ((share, safe), (1 - share, bold)) if weight)
    price = weights.probability * wanted
    return Optimum(Bounds(score - price, rival.bounds.high - price), mix, weights, rival.high)


def _rehearse(problem: FlowProblem) -> tuple[Indices, Indices] | None:
    """The same search in floats, which mostly leaves the exact one a single step."""
    whole, start = stopping(problem, EXPECTATION), problem.start
    rough, meets = normalised(whole)[0], problem.meets().astype(float)
    worth = np.where(whole.may_stop, rough.reward, 0)
    policy = any_policy(whole)

    def best(weights: Weights) -> tuple[Point, Indices]:
        reward = float(weights.expectation) * worth + float(weights.probability) * meets
        estimate(whole, rough._replace(reward=np.where(whole.may_stop, reward, -np.inf)), policy)
        return Point(earned(worth), earned(meets)), policy.copy()

    def earned(reward: Floats) -> Fraction:
        gain = np.full(whole.graph.choice_count, -np.inf)
        gain[policy[policy != STOP]] = 0
        only_policy = rough._replace(gain=gain, reward=np.where(policy == STOP, reward, -np.inf))
        return Fraction(min(max(estimate(whole, only_policy, policy.copy())[start], 0.0), 1.0))

    bold, safe = best(EXPECTATION), best(PROBABILITY)
    if not bold[0].probability + TOLERANCE < problem.at_least <= safe[0].probability:
        return None
    for _ in range(_REHEARSALS):
        weights = _tie(bold[0], safe[0])
        rival = best(weights)
        if weights.score(rival[0]) <= weights.score(safe[0]) * (1 + Fraction(1, 10**14)):
            break
        bold, safe = (bold, rival) if rival[0].probability >= problem.at_least else (rival, safe)
    return bold[1], safe[1]

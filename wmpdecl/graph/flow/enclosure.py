"""Proven bounds on a stopping problem, where the exact values are too long.

A vector that no choice and no stop can exceed in one step bounds every policy from above, and one that a policy
exceeds bounds it from below. We get such vectors by solving the problem with a small bonus, or penalty, per step.
Floats compute corrections; the vectors and the checks are in whole multiples of a tiny unit, rounded safely.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmpdecl.graph.flow.estimate import Rough, any_policy, estimate, floats
from wmpdecl.graph.flow.stopping import Solution, Stopping
from wmpdecl.model.arrays import Floats, Indices, Integers, Mask, magnitude, owners

# The bonus, in units. Rounding loses under one unit a branch, and a choice has fewer than 2^31 branches.
_BONUS = 2**34
_ATTEMPTS = 6


class Enclosure(NamedTuple):
    solution: Solution
    plausible: Mask  # Per choice: False where it is proven not to be optimal.


def enclose(problem: Stopping, start: int, policy: Indices, tolerance: Fraction) -> Enclosure | None:
    """Bounds at most `tolerance` apart at the start; None where the problem is beyond floats."""
    policy, everywhere = policy.copy(), np.arange(len(policy), dtype=np.int32)
    bits = 12 + math.ceil(_BONUS / tolerance).bit_length()
    high = np.zeros(len(policy), object)
    for _ in range(_ATTEMPTS):
        settled = _settle(problem, policy, high, bits, _BONUS)
        if settled is None:
            return None
        high, one_step = settled
        chain = problem.following(policy, everywhere).problem
        settled = _settle(chain, any_policy(chain), high, bits, -_BONUS)
        if settled is None:
            return None
        low = settled[0]
        excess = Fraction(high[start] - low[start], 1 << bits) / tolerance
        if excess <= 1:
            return Enclosure(
                _solution(policy, low, high, bits), one_step + _BONUS >= low[owners(problem.graph.choice_start)]
            )
        finer = 4 + math.ceil(excess).bit_length()
        high, bits = high << finer, bits + finer
    return None


def _solution(policy: Indices, low: Integers, high: Integers, bits: int) -> Solution:
    return Solution(policy, lambda node: Fraction(low[node], 1 << bits), lambda node: Fraction(high[node], 1 << bits))


def _settle(
    problem: Stopping, policy: Indices, value: Integers, bits: int, bonus: int
) -> tuple[Integers, Integers] | None:
    """A vector from which each node's best step, with the bonus, differs by at most half the bonus; and each step."""
    graph, chances = problem.graph, problem.probability
    above = np.array([chance.numerator for chance in chances.values], object)[chances.index]
    below = np.array([chance.denominator for chance in chances.values], object)[chances.index]
    reward = np.array([math.floor(entry * (1 << bits)) for entry in problem.reward.values], object)[
        problem.reward.index
    ]
    owner, probability = owners(graph.choice_start), floats(chances)
    choosing = np.diff(graph.choice_start) > 0
    record, setbacks = math.inf, 0
    while setbacks < _ATTEMPTS:
        one_step = (
            np.add.reduceat(above * value[graph.target] // below, graph.branch_start[:-1]) if len(above) else above
        )
        advantage, stopping = one_step - value[owner] + bonus, reward - value + bonus
        best = stopping.copy()
        if len(advantage):
            chosen = np.maximum.reduceat(advantage, graph.choice_start[:-1][choosing])
            best[choosing] = np.where(problem.may_stop[choosing], np.maximum(chosen, stopping[choosing]), chosen)
        error = magnitude(best)
        if 2 * error <= abs(bonus):
            return value, one_step
        record, setbacks = min(record, error), setbacks + (2 * error > record)
        shift = error.bit_length()
        stop_reward = np.where(problem.may_stop, _scaled_down(stopping, shift), -np.inf)
        correction = estimate(problem, Rough(graph, probability, _scaled_down(advantage, shift), stop_reward), policy)
        size = math.frexp(np.abs(correction).max())[1]
        whole = np.ldexp(correction, 60 - size).astype(np.int64).astype(object)
        value = value + (whole << max(shift + size - 60, 0) >> max(60 - size - shift, 0))
    return None


def _scaled_down(values: Integers, shift: int) -> Floats:
    """`values` / 2^shift. Those too low to matter are raised to where a float can hold them."""
    scaled: Floats = (
        np.maximum(values, np.array(-1 << shift + 200, object)).clip(max=1 << shift) / (1 << shift)
    ).astype(float)
    return scaled

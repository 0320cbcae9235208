"""Optimal stopping in floats. Its results are only proposals."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmpdecl.graph.flow.elimination import cheap_order, eliminate
from wmpdecl.graph.flow.stopping import STOP, Stopping
from wmpdecl.graph.kernel import Stop, allocates_nothing, run
from wmpdecl.model.arrays import Floats, Graph, Indices, Levels

_NOISE = 2.0**-48
_SWEEPS = 40
_ROUNDS = 100
_STEPS = 100
_LARGEST_SIMPLY_ELIMINATED = 400


class Rough(NamedTuple):
    """A stopping problem in which a choice, too, earns something."""

    graph: Graph
    probability: Floats
    gain: Floats  # Per choice.
    reward: Floats  # Per node; minus infinity where it may not stop.


def floats(numbers: Levels, origin: Fraction = Fraction(0), unit: Fraction = Fraction(1)) -> Floats:
    return np.array([float((value - origin) / unit) for value in numbers.values])[numbers.index]


def normalised(problem: Stopping) -> tuple[Rough, Fraction, Fraction]:
    """The problem with its rewards moved into [0, 1], and the origin and unit that move them back."""
    origin, highest = problem.reward.values[0], problem.reward.values[-1]
    unit = highest - origin or Fraction(1)
    reward = np.where(problem.may_stop, floats(problem.reward, origin, unit), -np.inf)
    return Rough(problem.graph, floats(problem.probability), np.zeros(problem.graph.choice_count), reward), origin, unit


def any_policy(problem: Stopping) -> Indices:
    return np.where(problem.may_stop, STOP, problem.graph.choice_start[:-1]).astype(np.int32)


def estimate(problem: Stopping, rough: Rough, policy: Indices) -> Floats:
    """Improve `policy` in place, and return its values. Value iteration does it where that settles soon."""
    order, bounds = problem.components
    value = np.zeros(len(policy))
    work = len(rough.probability) * (2 if len(bounds) > len(order) else _SWEEPS)
    if run(_value_iteration, work, rough, order, bounds, policy, value):
        return value
    chain = _ChainSolver(rough, order)
    for _ in range(_ROUNDS):
        with np.errstate(all="ignore"):
            value = np.nan_to_num(chain.solve(policy, value), posinf=0, neginf=0)
        if not run(_improve, work, rough, order, policy, value.copy(), _NOISE * np.abs(value).max()):
            break
    return value


@allocates_nothing
def _worth(rough: Rough, node: int, choice: int, value: Floats, earning: float) -> float:
    """What a choice is worth if it is repeated until the node is left. `earning` scales its own gain."""
    _, branch_start, target = rough.graph
    total, leaves = earning * rough.gain[choice] if earning else 0.0, 0.0
    for branch in range(branch_start[choice], branch_start[choice + 1]):
        if target[branch] != node:
            total += rough.probability[branch] * value[target[branch]]
            leaves += rough.probability[branch]
    return total / leaves if leaves > 0 else 0.0


@allocates_nothing
def _sweep(rough: Rough, nodes: Indices, policy: Indices, value: Floats, margin: float) -> tuple[int, float, float]:
    """Update the nodes in turn. Returns how many moves changed, the largest change and the largest value."""
    choice_start = rough.graph.choice_start
    switches, change, size = 0, 0.0, 0.0
    for node in nodes:
        move, best = STOP, rough.reward[node]
        present = best
        for choice in range(choice_start[node], choice_start[node + 1]):
            worth = _worth(rough, node, choice, value, 1.0)
            present = worth if choice == policy[node] else present
            if worth > best:
                move, best = choice, worth
        if best > present + margin:
            policy[node], present, switches = move, best, switches + 1
        change, size = max(change, abs(present - value[node])), max(size, abs(present))
        value[node] = present
    return switches, change, size


def _value_iteration(rough: Rough, order: Indices, bounds: Indices, policy: Indices, value: Floats, stop: Stop) -> bool:
    settled = True
    for component in range(len(bounds) - 1):
        nodes = order[bounds[component] : bounds[component + 1]]
        for sweep in range(_SWEEPS):
            _, change, size = _sweep(rough, nodes, policy, value, 0.0)
            if len(nodes) == 1 or change <= _NOISE * size or stop[0]:
                break
            settled &= sweep < _SWEEPS - 1
    return settled


def _improve(rough: Rough, order: Indices, policy: Indices, value: Floats, margin: float) -> bool:
    switches = _sweep(rough, order, policy, value, margin)[0]
    if switches > 0:
        _sweep(rough, order[::-1].copy(), policy, value, margin)
    return switches > 0


def _follow(rough: Rough, order: Indices, policy: Indices, start: Floats, earning: float) -> Floats:
    """One Gauss-Seidel sweep of a fixed policy; without `earning`, its linear part."""
    value = start.copy()
    for node in order:
        if policy[node] == STOP:
            value[node] = rough.reward[node] if earning else 0.0
        else:
            value[node] = _worth(rough, node, policy[node], value, earning)
    return value


class _ChainSolver:
    """Evaluates policies by BiCGSTAB, or by elimination on the long thin graphs where that is slow."""

    def __init__(self, rough: Rough, order: Indices) -> None:
        self.rough, self.order, self.work = rough, order, _STEPS * len(rough.probability)
        # On a large graph this is unknown until BiCGSTAB has first been slow.
        self.eliminates = True if len(order) <= _LARGEST_SIMPLY_ELIMINATED else None

    def solve(self, policy: Indices, guess: Floats) -> Floats:
        if not self.eliminates:
            steps = _STEPS if self.eliminates is None else _STEPS + 30 * int(len(policy) ** 0.5)
            guess, converged = self._bicgstab(policy, guess, steps)
            if converged or self.eliminates is not None:
                return guess
        value = self._eliminated(policy)
        self.eliminates = value is not None
        return self.solve(policy, guess) if value is None else value

    def _bicgstab(self, policy: Indices, guess: Floats, steps: int) -> tuple[Floats, bool]:
        def change(vector: Floats, earning: float) -> Floats:
            return run(_follow, self.work, self.rough, self.order, policy, vector, earning) - vector

        def dot(first: Floats, second: Floats) -> float:
            return np.einsum("i,i", first, second)  # type: ignore[no-any-return]

        value, residual = guess, change(guess, 1.0)
        best, least = value, np.inf
        shadow = direction = residual
        for _ in range(steps):
            size = np.abs(residual).max()
            if size < least:
                best, least = value, size
            if size <= _NOISE / 16 * np.abs(value).max():
                return value, True
            rho, image = dot(shadow, residual), -change(direction, 0.0)
            alpha = rho / dot(shadow, image)
            half = residual - alpha * image
            half_image = -change(half, 0.0)
            omega = np.nan_to_num(dot(half_image, half) / dot(half_image, half_image))
            value, residual = value + alpha * direction + omega * half, half - omega * half_image
            direction = residual + dot(shadow, residual) / rho * alpha / omega * (direction - omega * image)
            if not np.isfinite(direction.sum()):  # A breakdown, or the exact solution: start afresh.
                value = value if np.isfinite(value.sum()) else best + change(best, 1.0)
                shadow = direction = residual = change(value, 1.0)
        return best, False

    def _eliminated(self, policy: Indices) -> Floats | None:
        branch_start, target = self.rough.graph.branch_start.tolist(), self.rough.graph.target.tolist()
        probability = self.rough.probability.tolist()
        rows: list[dict[int, float]] = [{} for _ in policy]
        for node, choice in enumerate(policy.tolist()):
            for branch in range(branch_start[choice], branch_start[choice + 1]) if choice != STOP else ():
                if target[branch] != node:
                    rows[node][target[branch]] = rows[node].get(target[branch], 0.0) + probability[branch]
        order = cheap_order(rows, 30 * len(rows) + 1_000_000)
        if order is None:
            return None
        stops = policy == STOP
        earned = np.where(stops, self.rough.reward, np.append(self.rough.gain, 0)[policy])
        try:
            return np.array(eliminate(rows, stops.astype(float).tolist(), earned.tolist(), order))
        except ZeroDivisionError:  # The way out is too rare for a float.
            return None

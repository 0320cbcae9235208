"""Mean-payoff games: MEC values and sure regions for bwmp."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmpdecl.graph.arena import FORBIDDEN, carve, step_range
from wmpdecl.graph.energy import secured
from wmpdecl.graph.howard import ANCHOR_RANGE, BIAS, GAIN, PERIOD, iterate
from wmpdecl.graph.kernel import Stop, fitted, run
from wmpdecl.graph.mecs import grouped
from wmpdecl.graph.quotient import renumbering, subgraph
from wmpdecl.graph.rehearsal import first_play
from wmpdecl.graph.search import link
from wmpdecl.graph.window import Valued
from wmpdecl.model.arrays import Graph, Indices, Integers, Levels, Mask, magnitude, members, starts, where
from wmpdecl.model.mdp import Model
from wmpdecl.model.stages import Mecs

_SMALLEST_PRUNED = 5_000
_FINENESS = 5040  # Thresholds for pruning are multiples of its inverse, which most short periods' values are too.


class Solved(NamedTuple):
    """A solved game, in the weights' own unit. Entries for states that were left out mean nothing."""

    value: Levels
    label: Integers
    move: Indices  # Per state, an optimal choice.

    def potential(self, states: Indices | slice, scale: int) -> list[Fraction]:
        rows = self.label.reshape(-1, 3)[states]
        return [Fraction(h, q * scale) for h, q in zip(rows[:, BIAS].tolist(), rows[:, PERIOD].tolist(), strict=True)]


def solve_groups(graph: Graph, weight: Integers, states: Indices, bounds: Indices, outside: int = FORBIDDEN) -> Solved:
    """Solve the game on each group of states, with every state outside it FORBIDDEN, or for one group IGNORED."""
    size, largest = int(np.diff(bounds).max()), magnitude(weight) + 1
    work = 10 * len(weight) * size.bit_length()
    longest = ANCHOR_RANGE // (8 * size * largest)
    standing = np.full(graph.state_count, outside, np.int32)
    standing[states] = FORBIDDEN
    machine = fitted(weight, 8 * size * largest * 4, work)
    game = (states, bounds, standing, largest < 2**64)
    finished = False
    if machine.dtype != object:
        label, move, finished = run(_solve_groups, work, graph, machine, *game, longest)
    if not finished:
        label, move, _ = run(_solve_groups, work, graph, weight.astype(object), *game, 0)
    return Solved(_fractions(label[GAIN::3], label[PERIOD::3]), label, move)


def _solve_groups(
    graph: Graph,
    weight: Integers,
    states: Indices,
    bounds: Indices,
    standing: Indices,
    rehearse: bool,
    longest: int,
    stop: Stop,
) -> tuple[Integers, Indices, bool]:
    label = np.ones(3 * len(standing), weight.dtype)
    move = np.full(len(standing), -1, np.int32)
    for group in range(len(bounds) - 1):
        inside = states[bounds[group] : bounds[group + 1]]
        game, payoff, origin = carve(graph, weight, inside, standing)
        play = first_play(game, payoff, rehearse, stop)
        if not iterate(game, payoff, link(game), play, longest, stop):
            return label, move, False
        for at in range(len(inside)):
            for part in range(3):
                label[3 * inside[at] + part] = play.label[3 * at + part]
            choice = graph.choice_start[inside[at]]
            while graph.branch_start[choice + 1] <= origin[play.reply[at]]:
                choice += 1
            move[inside[at]] = choice
    return label, move, True


def _fractions(numerator: Integers, denominator: Integers) -> Levels:
    tops, top = np.unique(numerator, return_inverse=True)
    bottoms, bottom = np.unique(denominator, return_inverse=True)
    pairs, index = np.unique(top * len(bottoms) + bottom, return_inverse=True)
    return Levels.of((Fraction(int(tops[k // len(bottoms)]), int(bottoms[k % len(bottoms)])) for k in pairs), index)


def solve_game(graph: Graph, weight: Integers, states: Indices | None = None, outside: int = FORBIDDEN) -> Solved:
    states = np.arange(graph.state_count, dtype=np.int32) if states is None else states
    return solve_groups(graph, weight, states, np.array([0, len(states)], np.int32), outside)


def mec_values(model: Model, mecs: Mecs) -> Valued:
    states, bounds = grouped(mecs)
    contending = np.ones(len(states), np.bool_)
    for mec in where(np.diff(bounds) >= _SMALLEST_PRUNED):
        inside = np.zeros(model.state_count, np.bool_)
        inside[states[bounds[mec] : bounds[mec + 1]]] = True
        game, _, branches = subgraph(model.graph, inside, mecs.inside)
        contending[bounds[mec] : bounds[mec + 1]] = _contenders(game, model.payoff[branches])
    states = states[contending]
    mec_of = mecs.of_state[states]
    bounds = starts(np.bincount(mec_of))
    value = solve_groups(model.graph, model.payoff, states, bounds).value
    best = np.maximum.reduceat(value.index[states], bounds[:-1])
    safe = np.zeros(model.state_count, np.bool_)
    safe[states] = value.index[states] == best[mec_of]
    used, index = np.unique(best, return_inverse=True)
    return Valued(Levels.of((value.values[at] / model.payoff_scale for at in used), index), safe)


def _contenders(game: Graph, weight: Integers) -> Mask:
    """States on which the game has the same best value. Often that is kept in a small corner."""
    low, high = (int(end) * _FINENESS for end in run(step_range, len(weight), game, weight))
    for halvings in range(5, 0, -1):
        threshold = high - ((high - low) >> halvings)
        hopeful = ~secured(game, weight, _FINENESS, threshold, for_player=False)
        if 4 * hopeful.sum() > game.state_count:
            break
        value = _values_among(game, weight, hopeful, np.zeros_like(hopeful))
        best = value.at_least(max(value.values[-1], Fraction(threshold, _FINENESS))) if hopeful.any() else hopeful
        if best.any():
            hopeful[hopeful] = best
            return hopeful
    return np.ones(game.state_count, np.bool_)


def sure_region(model: Model, threshold: Fraction) -> Mask:
    graph, weight, largest = model.graph, model.payoff, magnitude(model.payoff)
    wanted = threshold * model.payoff_scale
    if abs(wanted) > largest:
        return np.full(model.state_count, wanted < 0)
    if model.state_count < _SMALLEST_PRUNED:
        return solve_game(graph, weight).value.at_least(wanted)
    scale = _FINENESS * (wanted.denominator if wanted.denominator < _FINENESS else 1)
    mark = math.ceil(wanted * scale)
    won = secured(graph, weight, scale, mark, for_player=True)
    if not won.all():
        undecided = ~won & ~secured(graph, weight, scale, mark - 1, for_player=False)
        won[undecided] = _values_among(graph, weight, undecided, won).at_least(wanted)
    return won


def _values_among(graph: Graph, weight: Integers, undecided: Mask, won: Mask) -> Levels:
    """The values of the undecided states, where a won state is worth more than any weight, and any other less."""
    count = int(undecided.sum())
    if count == 0:
        return Levels.of([])
    choices, choice_start = members(graph.choice_start, where(undecided))
    branches, branch_start = members(graph.branch_start, choices)
    number = np.where(undecided, renumbering(undecided), count + won).astype(np.int32)
    sinks = np.array([1, 2], np.int32)
    game = Graph(
        np.append(choice_start, choice_start[-1] + sinks),
        np.append(branch_start, branch_start[-1] + sinks),
        np.append(number[graph.target[branches]], count - 1 + sinks),
    )
    beyond = magnitude(weight) + 1
    value = solve_game(game, np.append(weight[branches], np.array([-beyond, beyond], weight.dtype))).value
    used, index = np.unique(value.index[:count], return_inverse=True)
    return Levels.of((value.values[at] for at in used), index)

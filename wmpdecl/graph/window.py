"""The window game: MEC values and sure regions for fwmp."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from wmpdecl.graph.arena import FORBIDDEN, IGNORED, carve, neighbours, step_range
from wmpdecl.graph.credits import STANDING, Progress, Workspace, blank_progress, copy_progress, stand_all, survive, workspace
from wmpdecl.graph.kernel import Stop, allocates_nothing, fitted, run
from wmpdecl.graph.mecs import grouped
from wmpdecl.graph.search import Links, components, link
from wmpdecl.model.arrays import Graph, Indices, Integers, Levels, Mask, magnitude
from wmpdecl.model.mdp import Model
from wmpdecl.model.stages import Mecs

LOST = -1

_LONGEST_LISTED_WINDOW = 64


class Valued(NamedTuple):
    values: Levels  # Per MEC.
    safe: Mask  # Per state: whether its MEC's value can be kept surely from here, with no bad window at all.


def mec_values(model: Model, mecs: Mecs, window: int) -> Valued:
    """Bisect over the fractions that can be values, or for a long window over a grid that tells them apart."""
    graph, largest, steps = model.graph, magnitude(model.payoff) + 1, _steps(window)
    finest = window if len(steps) else window * window
    work = 4 * model.branch_count * window * (largest * window * window).bit_length()
    bound = 2 * (window + 1) * finest * largest
    payoff = fitted(model.payoff, bound, work, narrow=True)
    states, bounds = grouped(mecs)
    size = int(np.diff(bounds).max())
    choices = int(np.add.reduceat(np.diff(graph.choice_start)[states], bounds[:-1]).max())
    scratch = (np.empty_like(payoff), blank_progress(size, choices), workspace(size, choices, window, payoff))
    found, safe = run(_mec_values, work, graph, payoff, states, bounds, window, fitted(steps, bound, work), *scratch)
    distinct, index = np.unique(found, return_inverse=True)
    thresholds = (Fraction(*_threshold(number, steps.astype(object), window)) for number in distinct.tolist())
    return Valued(Levels.of((neighbours(each, window)[1] / model.payoff_scale for each in thresholds), index), safe)


@cache
def _steps(window: int) -> Integers:
    """The possible values in [0, 1) as rising pairs of numerator and denominator; none if there are too many."""
    denominators = range(1, window + 1 if window <= _LONGEST_LISTED_WINDOW else 0)
    values = sorted({Fraction(p, q) for q in denominators for p in range(q)})
    return np.array([value.as_integer_ratio() for value in values], np.int64).reshape(-1, 2)


def _threshold(number: int, steps: Integers, window: int) -> tuple[int, int]:
    """The thresholds that the search tries are numbered in rising order, with 0 for 0."""
    if len(steps) == 0:
        return number, window * window
    step = number % len(steps)
    return number // len(steps) * steps[step, 1] + steps[step, 0], steps[step, 1]


def _mec_values(
    graph: Graph,
    weight: Integers,
    states: Indices,
    bounds: Indices,
    window: int,
    steps: Integers,
    surplus: Integers,
    kept: Progress,
    room: Workspace,
    stop: Stop,
) -> tuple[Integers, Mask]:
    """Per MEC, the number of the highest threshold at which something survives; and what does."""
    standing = np.full(len(graph.choice_start) - 1, FORBIDDEN, np.int32)
    found, safe = np.zeros(len(bounds) - 1, steps.dtype), np.zeros(len(standing), np.bool_)
    per_unit = len(steps) if len(steps) > 0 else window * window
    for mec in range(len(found)):
        members = states[bounds[mec] : bounds[mec + 1]]
        game, payoff, _ = carve(graph, weight, members, standing)
        lowest, highest = step_range(game, payoff)
        low, high = lowest * per_unit, highest * per_unit
        stand_all(game, kept)
        if low < high:
            links, own_surplus = link(game), surplus[: len(payoff)]
            while low < high and not stop[0]:
                middle = (low + high + 1) // 2
                numerator, denominator = _threshold(middle, steps, window)
                for branch in range(len(payoff)):
                    own_surplus[branch] = payoff[branch] * denominator - numerator
                copy_progress(game, kept, room.progress)  # What fell at a lower threshold stays down.
                if survive(game, own_surplus, links, window, False, room, stop) > 0:
                    copy_progress(game, room.progress, kept)
                    low = middle
                else:
                    high = middle - 1
        found[mec] = low
        for at in range(len(members)):
            safe[members[at]] = kept.layer[at] == STANDING
    return found, safe


def sure_ranks(graph: Graph, payoff: Integers, window: int, threshold: Fraction) -> Indices:
    """Per state, LOST or when it was won: from there, only a move to a lower rank can leave a window open."""
    largest = magnitude(payoff) + 1
    wanted = neighbours(min(max(threshold, Fraction(-largest)), Fraction(largest)), window)[1]
    work, bound = 10 * len(payoff) * window, 2 * (window + 1) * wanted.denominator * largest
    surplus = fitted(payoff, bound, work, narrow=True) * wanted.denominator - wanted.numerator
    room = workspace(graph.state_count, graph.choice_count, window, surplus)
    return run(_sure_ranks, work, graph, surplus, window, room)


def _sure_ranks(graph: Graph, weight: Integers, window: int, room: Workspace, stop: Stop) -> Indices:
    """Win a safe set and its attractor, and repeat with the branches into what is won ignored.

    Components are taken sinks first. After a win, the next is sought nearby, in ever wider surroundings.
    """
    count = len(graph.choice_start) - 1
    links = link(graph)
    order, bounds = components(graph)
    standing, rank = np.full(count, FORBIDDEN, np.int32), np.full(count, LOST, np.int32)
    won, members, component_of = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    risks = np.empty(len(graph.branch_start) - 1, np.int32)
    for choice in range(len(risks)):
        risks[choice] = graph.branch_start[choice + 1] - graph.branch_start[choice]
    for component in range(len(bounds) - 1):
        for at in range(bounds[component], bounds[component + 1]):
            component_of[order[at]] = component
    wins = recent = 0
    for component in range(len(bounds) - 1):
        reach = total = bounds[component + 1] - bounds[component]
        while not stop[0]:
            size = 0
            if reach < total:
                size = _surroundings(links, won[recent:wins], component_of, component, standing, reach, members)
            else:
                for state in order[bounds[component] : bounds[component + 1]]:
                    members[size] = state
                    size += 1 if rank[state] == LOST else 0
            survivors = 0
            if size > 0:
                game, payoff, _ = carve(graph, weight, members[:size], standing)
                stand_all(game, room.progress)
                survivors = survive(game, payoff, link(game), window, False, room, stop)
            if survivors > 0:
                recent = wins
                for at in range(size):
                    if room.progress.layer[at] == STANDING:
                        rank[members[at]], won[wins] = recent, members[at]
                        wins += 1
                wins = _attract(links, risks, rank, standing, won, recent, wins)
                reach = min(total, 64 + 8 * (wins - recent))
            elif reach < total:
                reach = total if size < reach else min(total, 8 * reach)
            else:
                break
    return rank


@allocates_nothing
def _surroundings(
    links: Links, centre: Indices, component_of: Indices, component: int, standing: Indices, reach: int, found: Indices
) -> int:
    """Fill `found` with up to `reach` undecided states of the component, those nearest to `centre` first."""
    owner, entry_start, entry = links
    head, size = -len(centre), 0
    while head < size and size < reach:
        state = centre[head] if head < 0 else found[head]
        head += 1
        for at in range(entry_start[state], entry_start[state + 1]):
            source = owner[entry[at]]
            if standing[source] == FORBIDDEN and component_of[source] == component and size < reach:
                standing[source], found[size] = size, source
                size += 1
    for at in range(size):
        standing[found[at]] = FORBIDDEN
    return size


@allocates_nothing
def _attract(links: Links, risks: Indices, rank: Indices, standing: Indices, won: Indices, head: int, wins: int) -> int:
    """Extend `won` by the states that can force their way to `won[head:]`, and return its new length."""
    owner, entry_start, entry = links
    while head < wins:
        standing[won[head]] = IGNORED
        for at in range(entry_start[won[head]], entry_start[won[head] + 1]):
            risks[entry[at]] -= 1
            source = owner[entry[at]]
            if risks[entry[at]] == 0 and rank[source] == LOST:
                rank[source], won[wins] = wins, source
                wins += 1
        head += 1
    return wins

"""The window game: MEC values and sure regions for fwmp."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wmpdecl.graph.arena import FORBIDDEN, IGNORED, carve, neighbours, step_range
from wmpdecl.graph.credits import STANDING, Workspace, copy_progress, prepare, survive, workspace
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
    """Bisect on a grid of 1/l^2, fine enough to tell apart the fractions that can be values."""
    graph, unit = model.graph, window * window
    work = 4 * model.branch_count * window * (magnitude(model.payoff) * unit + 1).bit_length()
    bound = 2 * (window + 1) * unit * (magnitude(model.payoff) + 1)
    weight = fitted(model.payoff, bound, work, np.int32) * unit
    states, bounds = grouped(mecs)
    size = int(np.diff(bounds).max())
    choices = int(np.add.reduceat(np.diff(graph.choice_start)[states], bounds[:-1]).max())
    rooms = [workspace(size, choices, window, weight) for _ in range(2)]
    marks = _candidate_marks(window).astype(weight.dtype)
    found, safe = run(_mec_values, work, graph, weight, states, bounds, window, marks, *rooms)
    distinct, index = np.unique(found, return_inverse=True)
    values = (neighbours(Fraction(mark, unit), window)[1] / model.payoff_scale for mark in distinct.tolist())
    return Valued(Levels.of(values, index), safe)


def _candidate_marks(window: int) -> Integers:
    """The grid points in [0, 1) just at or below a possible value; empty where there are too many to list."""
    if window > _LONGEST_LISTED_WINDOW:
        return np.zeros(0, np.int64)
    return np.array(sorted({p * window * window // q for q in range(1, window + 1) for p in range(q)}))


def _mec_values(
    graph: Graph,
    weight: Integers,
    states: Indices,
    bounds: Indices,
    window: int,
    marks: Integers,
    kept: Workspace,
    trial: Workspace,
    stop: Stop,
) -> tuple[Integers, Mask]:
    standing = np.full(len(graph.choice_start) - 1, FORBIDDEN, np.int32)
    found, safe = np.zeros(len(bounds) - 1, weight.dtype), np.zeros(len(standing), np.bool_)
    for mec in range(len(found)):
        members = states[bounds[mec] : bounds[mec + 1]]
        game, payoff, _ = carve(graph, weight, members, standing)
        low, high = step_range(game, payoff)
        if low < high:
            low = _highest_safe(game, payoff, link(game), low, high, window, marks, kept, trial, stop)
            for at in range(len(members)):
                safe[members[at]] = kept.layer[at] == STANDING
        else:
            for state in members:
                safe[state] = True
        found[mec] = low
    return found, safe


@allocates_nothing
def _highest_safe(
    game: Graph,
    payoff: Integers,
    links: Links,
    low: int,
    high: int,
    window: int,
    marks: Integers,
    kept: Workspace,
    trial: Workspace,
    stop: Stop,
) -> int:
    """The highest grid point at which something survives, which is left in `kept`. Everything does at `low`."""
    unit = window * window
    per_unit = len(marks) if len(marks) > 0 else unit
    prepare(game, payoff, high, window, kept)
    origin, first, last = low, 0, (high - low) // unit * per_unit
    while first < last and not stop[0]:
        middle = (first + last + 1) // 2
        threshold = origin + (middle // per_unit * unit + marks[middle % per_unit] if len(marks) > 0 else middle)
        copy_progress(game, kept, trial)
        if survive(game, payoff, links, threshold, window, False, trial, stop) > 0:
            copy_progress(game, trial, kept)
            first, low = middle, threshold
        else:
            last = middle - 1
    return low


def sure_ranks(graph: Graph, payoff: Integers, window: int, threshold: Fraction) -> Indices:
    """Per state, LOST or when it was won: from there, only a move to a lower rank can leave a window open."""
    largest, unit = magnitude(payoff) + 1, window * window
    wanted = min(max(threshold, Fraction(-largest)), Fraction(largest))
    mark = math.floor(neighbours(wanted, window)[1] * unit)
    work = 10 * len(payoff) * window
    weight = fitted(payoff, 2 * (window + 1) * unit * largest, work, np.int32) * unit - mark
    room = workspace(graph.state_count, graph.choice_count, window, weight)
    return run(_sure_ranks, work, graph, weight, window, room)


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
                prepare(game, payoff, 0, window, room)
                survivors = survive(game, payoff, link(game), 0, window, False, room, stop)
            if survivors > 0:
                recent = wins
                for at in range(size):
                    if room.layer[at] == STANDING:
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

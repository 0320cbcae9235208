"""Linear-time searches that other kernels build on."""

from typing import NamedTuple

import numpy as np

from wmpdecl.graph.kernel import run
from wmpdecl.model.arrays import Graph, Indices, Mask

_DONE = 2**31 - 1


class Links(NamedTuple):
    """A graph read backwards: `entry[entry_start[s]:entry_start[s + 1]]` are the choices of the branches into s."""

    owner: Indices
    entry_start: Indices
    entry: Indices


def link(graph: Graph) -> Links:
    choice_start, branch_start, target = graph
    count = len(choice_start) - 1
    owner = np.empty(len(branch_start) - 1, np.int32)
    entry_start = np.zeros(count + 2, np.int32)
    entry = np.empty(len(target), np.int32)
    for branch in range(len(target)):
        entry_start[target[branch] + 2] += 1
    for state in range(count):
        entry_start[state + 2] += entry_start[state + 1]
    for state in range(count):
        for choice in range(choice_start[state], choice_start[state + 1]):
            owner[choice] = state
            for branch in range(branch_start[choice], branch_start[choice + 1]):
                slot = target[branch] + 1
                entry[entry_start[slot]] = choice
                entry_start[slot] += 1
    return Links(owner, entry_start[: count + 1], entry)


def edge_starts(graph: Graph) -> Indices:
    """Per state, where the branches of all its choices begin."""
    start = np.empty(len(graph.choice_start), np.int32)
    for state in range(len(start)):
        start[state] = graph.branch_start[graph.choice_start[state]]
    return start


def strong_components(edge_start: Indices, edge: Indices, roots: Indices, mark: Indices) -> tuple[Indices, Indices]:
    """The strongly connected components among `roots`, each after all that it reaches, and their offsets.

    No edge may leave `roots`. `mark` is scratch space, one entry per state. This is Gabow's path-based search.
    """
    size = len(roots)
    order, bounds = np.empty(size, np.int32), np.zeros(size + 1, np.int32)
    waiting, heads = np.empty(size, np.int32), np.empty(size, np.int32)
    path, cursor = np.empty(size, np.int32), np.empty(size, np.int32)
    emitted = components = waits = head_count = depth = 0
    for root in roots:
        mark[root] = -1
    for root in roots:
        fresh = root if mark[root] < 0 else -1
        while fresh >= 0 or depth > 0:
            if fresh >= 0:
                mark[fresh] = heads[head_count] = waits
                waiting[waits] = path[depth] = fresh
                cursor[depth] = edge_start[fresh]
                waits, head_count, depth, fresh = waits + 1, head_count + 1, depth + 1, -1
            state = path[depth - 1]
            for at in range(cursor[depth - 1], edge_start[state + 1]):
                position = mark[edge[at]]
                if position < 0:
                    fresh, cursor[depth - 1] = edge[at], at + 1
                    break
                while position < heads[head_count - 1]:
                    head_count -= 1
            if fresh >= 0:
                continue
            depth -= 1
            if heads[head_count - 1] == mark[state]:
                head_count -= 1
                while waits > heads[head_count]:
                    waits -= 1
                    order[emitted] = waiting[waits]
                    mark[waiting[waits]] = _DONE
                    emitted += 1
                components += 1
                bounds[components] = emitted
    return order, bounds[: components + 1]


def components(graph: Graph) -> tuple[Indices, Indices]:
    """The states by strongly connected component, sinks first and rising within each, and the components' offsets."""
    count = len(graph.choice_start) - 1
    mark = np.empty(count, np.int32)
    roots = np.empty(count, np.int32)
    for state in range(count):
        roots[state] = state
    order, bounds = strong_components(edge_starts(graph), graph.target, roots, mark)
    for component in range(len(bounds) - 1):
        roots[component] = bounds[component]
        for at in range(bounds[component], bounds[component + 1]):
            mark[order[at]] = component
    for state in range(count):
        order[roots[mark[state]]] = state
        roots[mark[state]] += 1
    return order, bounds


def reachable(graph: Graph, sources: Indices, usable: Mask) -> Mask:
    """The states that usable choices can lead to from the sources."""
    return run(_reachable, 2 * len(graph.target), graph, sources, usable)


def _reachable(graph: Graph, sources: Indices, usable: Mask) -> Mask:
    choice_start, branch_start, target = graph
    seen = np.zeros(len(choice_start) - 1, np.bool_)
    queue = np.empty(len(seen) + len(sources), np.int32)
    head = tail = 0
    for source in sources:
        seen[source], queue[tail] = True, source
        tail += 1
    while head < tail:
        state = queue[head]
        head += 1
        for choice in range(choice_start[state], choice_start[state + 1]):
            if usable[choice]:
                for branch in range(branch_start[choice], branch_start[choice + 1]):
                    if not seen[target[branch]]:
                        seen[target[branch]], queue[tail] = True, target[branch]
                        tail += 1
    return seen


def approach(graph: Graph, goal: Mask, usable: Mask) -> Indices:
    """Per state outside the goal, a usable choice with a branch that brings it nearer, or -1."""
    return run(_approach, 4 * len(graph.target), graph, goal, usable)


def _approach(graph: Graph, goal: Mask, usable: Mask) -> Indices:
    owner, entry_start, entry = link(graph)
    move = np.full(len(goal), -1, np.int32)
    queue = np.empty(len(goal), np.int32)
    head = tail = 0
    for state in range(len(goal)):
        if goal[state]:
            queue[tail] = state
            tail += 1
    while head < tail:
        for at in range(entry_start[queue[head]], entry_start[queue[head] + 1]):
            choice = entry[at]
            source = owner[choice]
            if usable[choice] and move[source] < 0 and not goal[source]:
                move[source], queue[tail] = choice, source
                tail += 1
        head += 1
    return move


def avoid(graph: Graph, usable: Mask, may_stop: Mask) -> tuple[Mask, Mask]:
    """The largest set of states that may stop or have a usable choice that stays in the set, and those choices."""
    return run(_avoid, 4 * len(graph.target), graph, usable, may_stop)


def _avoid(graph: Graph, usable: Mask, may_stop: Mask) -> tuple[Mask, Mask]:
    owner, entry_start, entry = link(graph)
    staying, kept = usable.copy(), np.ones(len(may_stop), np.bool_)
    options = np.zeros(len(kept), np.int32)
    queue = np.empty(len(kept), np.int32)
    head = tail = 0
    for choice in range(len(usable)):
        options[owner[choice]] += 1 if usable[choice] else 0
    for state in range(len(kept)):
        if options[state] == 0 and not may_stop[state]:
            kept[state], queue[tail] = False, state
            tail += 1
    while head < tail:
        for at in range(entry_start[queue[head]], entry_start[queue[head] + 1]):
            choice = entry[at]
            if staying[choice]:
                source = owner[choice]
                staying[choice] = False
                options[source] -= 1
                if options[source] == 0 and not may_stop[source]:
                    kept[source], queue[tail] = False, source
                    tail += 1
        head += 1
    return kept, staying

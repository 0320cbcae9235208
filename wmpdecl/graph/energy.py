"""A quick, one-sided test for mean-payoff games: which states need only a finite reserve of energy."""

import numpy as np

from wmpdecl.graph.kernel import Stop, fitted, run
from wmpdecl.graph.search import link
from wmpdecl.model.arrays import Graph, Integers, Mask, magnitude

_PATIENCE = 12


def secured(graph: Graph, weight: Integers, scale: int, threshold: int, for_player: bool) -> Mask:
    """States whose value is proven at least (for the player) or at most (for the adversary) threshold / scale.

    Others may be so too: a state whose reserve keeps rising is given up.
    """
    work = _PATIENCE * len(weight)
    # Every raise adds at most one weight to the largest reserve.
    bound = (magnitude(weight) * scale + abs(threshold) + 1) * (_PATIENCE * graph.state_count + 2)
    surplus = fitted(weight, 2 * bound, work) * scale - threshold
    return run(_secured, work, graph, -surplus if for_player else surplus, for_player, bound)


def _secured(graph: Graph, cost: Integers, for_player: bool, endless: int, stop: Stop) -> Mask:
    choice_start, branch_start, target = graph
    owner, entry_start, entry = link(graph)
    count = len(choice_start) - 1
    reserve, raises = np.zeros(count, cost.dtype), np.zeros(count, np.int8)
    queue, queued = np.empty(count, np.int32), np.ones(count, np.bool_)
    for state in range(count):
        queue[state] = state
    head, tail, sign = 0, count, -1 if for_player else 1
    while head < tail and not stop[0]:
        state = queue[head % count]
        head, queued[state] = head + 1, False
        # The sign turns the player's min-max into the adversary's max-min.
        need = -endless
        for choice in range(choice_start[state], choice_start[state + 1]):
            worst = endless
            for branch in range(branch_start[choice], branch_start[choice + 1]):
                after = reserve[target[branch]]
                worst = min(worst, sign * (endless if after == endless else after + cost[branch]))
            need = max(need, worst)
        if sign * need > reserve[state] and reserve[state] != endless:
            raises[state] += 1
            reserve[state] = sign * need if raises[state] < _PATIENCE else endless
            for at in range(entry_start[state], entry_start[state + 1]):
                source = owner[entry[at]]
                if not queued[source] and reserve[source] != endless:
                    queue[tail % count], queued[source] = source, True
                    tail += 1
    finite: Mask = reserve != endless
    return finite

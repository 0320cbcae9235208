"""That a table of moves keeps its values against every choice of branches."""

import numpy as np

from wmpdecl.model.arrays import Indices, Integers, Mask, magnitude, members, where
from wmpdecl.model.evidence import Hold
from wmpdecl.support.clock import check_time
from wmpdecl.verify.arena import Arena, shown


def check_hold(arena: Arena, hold: Hold) -> None:
    rows = arena.spread(hold.states, np.arange(len(hold.states)))
    used = _used_choices(arena, hold)
    branches, offsets = members(arena.branch_start, where(used))
    here, there = rows[arena.source[branches]], rows[arena.target[branches]]
    arena.forbid(branches[there < 0], "where the strategy has no move")
    rise = hold.value.index[there] - hold.value.index[here]
    arena.forbid(branches[rise < 0], "where the strategy keeps a lower value")
    arena.forbid(branches[(rise == 0) & (hold.rank[there] > hold.rank[here])], "whose rank is higher")
    free = (rise > 0) | (hold.rank[there] < hold.rank[here])
    if hold.potential is not None:
        paid = branches[~free]
        short = arena.drifts(paid, rows, hold.value, hold.potential) < 0
        arena.forbid(paid[short], "and pays too little for the value and the potentials")
    elif len(branches):
        surplus = arena.surplus(branches, hold.value.take(here), hold.moves.shape[1])
        _check_windows(arena, hold, np.cumsum(used) - 1, offsets, there, free, surplus)


def _used_choices(arena: Arena, hold: Hold) -> Mask:
    used, first = np.zeros(len(arena.owner), bool), arena.choice_start[hold.states]
    for counter, moves in enumerate(hold.moves.T, 1):
        check_time()
        choices = first + moves
        used[choices if hold.restart is None else choices[hold.restart <= counter]] = True
    return used


def _check_windows(
    arena: Arena, hold: Hold, slot: Integers, offsets: Indices, there: Integers, free: Mask, surplus: Integers
) -> None:
    """`least` is the least surplus from a state and counter to the next restart, and 0 where that counter restarts."""
    assert hold.restart is not None
    # No window can use this up, so one that a free branch cuts short never fails.
    plenty = magnitude(surplus) * hold.moves.shape[1]
    least, first = np.zeros(len(hold.states), surplus.dtype), arena.choice_start[hold.states]
    for counter, moves in enumerate(hold.moves.T, 1):
        check_time()
        sums = surplus + least[there]
        sums[free] = plenty
        active = where(hold.restart <= counter)
        choices = first[active] + moves[active]
        least[active] = np.minimum.reduceat(sums, offsets[:-1])[slot[choices]]
        if len(failed := where(least[active] < 0)):
            value = shown(hold.value[active[failed[0]]])
            raise arena.reject_choice(choices[failed[0]], f"with counter {counter} lets a window end below {value}")

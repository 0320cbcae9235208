"""That an adversary who picks the branches can keep the value at or below the ceilings."""

import numpy as np

from wmpdecl.model.arrays import Indices, Integers, Mask, members, starts, where
from wmpdecl.model.evidence import Refutation
from wmpdecl.support.clock import check_time
from wmpdecl.verify.arena import Arena, shown


def check_refutation(arena: Arena, refutation: Refutation, choices: Mask, window: int | None) -> None:
    """The adversary must answer each of `choices`, all of which belong to the refutation's states."""
    ceiling = arena.spread(refutation.states, refutation.ceiling.index)
    here, there = ceiling[arena.source], ceiling[arena.target]
    # A ceiling can fall only finitely often, so such a reply needs no more argument.
    contested = choices & ~arena.some_branch((there >= 0) & (there < here))
    replies = where(contested[arena.choice] & (there == here))
    rows = arena.spread(refutation.states, np.arange(len(refutation.states)))
    if refutation.potential is not None:
        replies = replies[arena.drifts(replies, rows, refutation.ceiling, refutation.potential) <= 0]
    counts = np.bincount(arena.choice[replies], minlength=len(choices))
    if len(unanswered := where(contested & (counts == 0))):
        limit = shown(refutation.ceiling[rows[arena.owner[unanswered[0]]]])
        raise arena.reject_choice(unanswered[0], f"has no reply that keeps the value at most {limit}")
    if window is not None and len(replies):
        assert refutation.layer is not None
        surplus = arena.surplus(replies, refutation.ceiling.take(rows[arena.source[replies]]), window)
        game = _WindowGame(arena, arena.spread(refutation.states, refutation.layer), replies, counts, surplus, window)
        if (state := game.first_escape()) is not None:
            limit = shown(refutation.ceiling[rows[state]])
            raise arena.reject(state, f"a window can be closed above the ceiling {limit}, whatever the replies")


class _WindowGame:
    """From each state, the adversary must spoil the window that starts there or else reach an earlier layer."""

    def __init__(
        self, arena: Arena, layer: Integers, replies: Indices, counts: Integers, surplus: Integers, window: int
    ) -> None:
        self._arena, self._layer, self._surplus, self._window = arena, layer, surplus, window
        self._reply_start, self._target = starts(counts), arena.target[replies]
        self._earliest = np.full(len(counts), -1, np.int64)  # Per choice, the earliest layer that a reply reaches.
        self._earliest[counts > 0] = np.minimum.reduceat(layer[self._target], self._reply_start[:-1][counts > 0])
        self._seen = np.full(arena.size, -1, np.int64)
        self._credit = np.zeros(arena.size, surplus.dtype)

    def first_escape(self) -> int | None:
        owner = self._arena.owner
        roots = np.unique(owner[(self._earliest >= 0) & (self._earliest >= self._layer[owner])])
        roots = roots[np.argsort(self._layer[roots], kind="stable")]
        layers, firsts = np.unique(self._layer[roots], return_index=True)
        for layer, group in zip(layers.tolist(), np.split(roots, firsts)[1:], strict=True):
            if len(escaped := group[self._credits(group, self._cone(group, layer)) > 0]):
                return int(escaped[0])
        return None

    def _cone(self, frontier: Indices, layer: int) -> Indices:
        """The choices that a window from these states can meet, but for those with a reply into an earlier layer."""
        found: list[Indices] = []
        while len(frontier) and len(found) < self._window:
            check_time()
            self._seen[frontier] = layer
            choices = members(self._arena.choice_start, frontier)[0]
            found.append(choices[self._earliest[choices] >= layer])
            targets = self._target[members(self._reply_start, found[-1])[0]]
            frontier = np.unique(targets[self._seen[targets] != layer])
        return np.concatenate(found)

    def _credits(self, roots: Indices, choices: Indices) -> Integers:
        """After i rounds, a state's credit is the highest sum that can be forced on a prefix of at most i steps."""
        replies, offsets = members(self._reply_start, choices)
        credit, owner = self._credit, self._arena.owner[choices]
        surplus, target = self._surplus[replies], self._target[replies]
        for _ in range(self._window):
            check_time()
            forced = np.minimum.reduceat(surplus + credit[target], offsets[:-1])
            if not (forced > credit[owner]).any():
                break
            np.maximum.at(credit, owner, forced)
        result: Integers = credit[roots]
        credit[owner] = 0
        return result

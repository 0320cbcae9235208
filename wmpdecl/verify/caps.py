"""That no strategy does better: the upper bound on an answer."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from wmpdecl.model.arrays import Mask, where
from wmpdecl.model.evidence import Cap, Dual, Refutation
from wmpdecl.model.query import Mode, Point, Query
from wmpdecl.model.stages import Weights
from wmpdecl.support.errors import Rejected
from wmpdecl.verify.arena import Arena, shown
from wmpdecl.verify.refutations import check_refutation

Test = Callable[[Fraction], bool]


def _passing(arena: Arena, refutation: Refutation, test: Test) -> Mask:
    """The states that have a ceiling, and one that passes the test."""
    passes = np.array([test(value) for value in refutation.ceiling.values], bool)
    return arena.marked(refutation.states[passes[refutation.ceiling.index]])


def trapped(arena: Arena, cap: Cap, query: Query, too_low: Test) -> Mask:
    """States from which every strategy has a run whose value is too low."""
    if cap.trap is None:
        raise Rejected("evidence is missing: there is no trap")
    inside = arena.marked(cap.trap.states)
    check_refutation(arena, cap.trap, inside[arena.owner], query.objective.window)
    return _passing(arena, cap.trap, too_low)


class Blocks:
    """Almost every run of allowed choices ends up within one block, with a value at most that block's ceiling."""

    def __init__(self, arena: Arena, cap: Cap, query: Query, avoided: Mask | None = None) -> None:
        """The allowed choices are those with no branch from or to an avoided state."""
        if cap.blocks is None or cap.inside is None:
            raise Rejected("evidence is missing: there are no blocks")
        self._arena, self._query, self._inside = arena, query, cap.inside
        self._allowed = np.ones(len(arena.owner), bool)
        self._may_stop = listed = cap.blocks >= 0
        if avoided is not None:
            self._avoid(avoided)
        self._node = np.unique(np.where(listed, cap.blocks, -1 - np.arange(arena.size)), return_inverse=True)[1]
        crossing = self._node[arena.source] != self._node[arena.target]
        self._leaving = self._allowed & arena.some_branch(crossing)
        staying = self._allowed & ~self._leaving
        if len(loops := where(staying & ~listed[arena.owner])):
            raise arena.reject_choice(loops[0], "stays here for ever, but the state is in no block")
        if len(standing := where(~arena.fallen(self._node, self._leaving, arena.marked([])))):
            raise arena.reject(standing[0], "a run can go on for ever from here without ending up in one block")
        ceiling, highest = arena.spread(cap.inside.states, cap.inside.ceiling.index), np.full(arena.size, -1)
        np.maximum.at(highest, self._node, ceiling)
        if len(uneven := where(ceiling != highest[self._node])):
            raise arena.reject(uneven[0], "its ceiling differs from that of another state in its block")
        check_refutation(arena, cap.inside, staying, query.objective.window)

    def _avoid(self, states: Mask) -> None:
        self._allowed &= ~self._arena.some_branch(states[self._arena.source] | states[self._arena.target])

    def doomed(self, too_low: Test) -> Mask:
        """States from which every strategy has a positive probability of a value that is too low."""
        good = _passing(self._arena, self._inside, lambda ceiling: not too_low(ceiling))
        return self._arena.fallen(self._node, self._leaving, good)

    def insist(self, too_low: Test) -> Mask:
        """From now on, bound only the strategies that almost surely avoid such values. Returns the doomed states."""
        doomed = self.doomed(too_low)
        self._avoid(doomed)
        self._may_stop = self._may_stop & ~_passing(self._arena, self._inside, too_low)
        return doomed

    def bound(self, dual: Dual) -> Fraction:
        """No strategy's weighted expectation and probability sum to more."""
        arena, start = self._arena, self._query.start
        if min(dual.weights) < 0 or max(dual.weights) == 0:
            raise Rejected("the weights of a dual must not be negative, nor both 0")
        if start not in dual.bound:
            raise arena.reject(start, "evidence is missing: the dual has no bound here")
        covered = arena.marked(list(dual.bound))
        choices = self._allowed & covered[arena.owner]
        arena.forbid(where(choices[arena.choice] & ~covered[arena.target]), "where the dual has no bound")
        for choice, state in zip(where(choices).tolist(), arena.owner[choices].tolist(), strict=True):
            if (mean := arena.mean(choice, dual.bound)) > dual.bound[state]:
                raise arena.reject_choice(choice, f"gives {shown(mean)}, above the dual's {shown(dual.bound[state])}")
        scores = [self._score(dual.weights, ceiling) for ceiling in self._inside.ceiling.values]
        stops = (self._may_stop & covered)[self._inside.states]
        for state, level in zip(self._inside.states[stops].tolist(), self._inside.ceiling.index[stops], strict=True):
            if scores[level] > dual.bound[state]:
                found, most = shown(scores[level]), shown(dual.bound[state])
                raise arena.reject(state, f"staying may give {found}, above the dual's {most}")
        return dual.bound[start]

    def _score(self, weights: Weights, value: Fraction) -> Fraction:
        threshold = self._query.threshold
        return weights.score(Point(value, Fraction(threshold is not None and value >= threshold)))


def best_expectation(arena: Arena, cap: Cap, query: Query) -> Fraction | None:
    """A bound on the expectation of the strategies that keep the query's guarantee, or None if there is none."""

    def too_low(value: Fraction) -> bool:
        return query.threshold is not None and value < query.threshold

    needed = Fraction(query.mode is not None) if query.probability is None else max(query.probability, Fraction(0))
    avoided = trapped(arena, cap, query, too_low) if query.mode is Mode.SURE else None
    if avoided is not None and avoided[query.start]:
        return None
    blocks = Blocks(arena, cap, query, avoided)
    if needed >= 1 and blocks.insist(too_low)[query.start]:
        return None
    bounds = []
    for dual in cap.duals:
        rest = blocks.bound(dual) - dual.weights.probability * needed
        if dual.weights.expectation > 0:
            bounds.append(rest / dual.weights.expectation)
        elif rest < 0:
            return None
    if not bounds:
        raise arena.reject(query.start, "nothing shows that the guarantee fails, and no dual bounds the expectation")
    return min(bounds)


def supports(arena: Arena, cap: Cap, query: Query) -> list[tuple[Fraction, Fraction]]:
    """Pairs (t, b), by rising t, such that (1 - t) expectation + t probability <= b for every strategy."""
    blocks = Blocks(arena, cap, query)
    bounds = [(dual.weights, blocks.bound(dual)) for dual in cap.duals]
    return sorted((weights.probability / sum(weights), bound / sum(weights)) for weights, bound in bounds)

"""The model as the checks see it, and the one graph search that they need."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from wmpdecl.model.arrays import Indices, Integers, Levels, Mask, magnitude, owners, starts
from wmpdecl.model.mdp import Model
from wmpdecl.support.clock import check_time
from wmpdecl.support.errors import Rejected
from wmpdecl.support.numbers import decimal_text, fraction_text


class Arena:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.size = model.state_count
        self.choice_start, self.branch_start, self.target = model.graph
        self.owner = owners(self.choice_start)  # Per choice, its state.
        self.choice = owners(self.branch_start)  # Per branch, its choice.
        self.source = self.owner[self.choice]  # Per branch, its state.
        self._bounds: list[int] = self.branch_start.tolist()
        self._targets: list[int] = self.target.tolist()
        self._chances = model.probability.tolist()

    def reject(self, state: int, condition: str) -> Rejected:
        return Rejected(f"state {self.model.names.state(int(state))}: {condition}")

    def reject_choice(self, choice: int, condition: str) -> Rejected:
        state = int(self.owner[choice])
        action = self.model.choice_names(state)[choice - self.choice_start[state]]
        return self.reject(state, f"action {action} {condition}")

    def forbid(self, branches: Indices, condition: str) -> None:
        """Reject the first of some branches, if there is one."""
        if len(branches):
            target = self.model.names.state(int(self.target[branches[0]]))
            raise self.reject_choice(self.choice[branches[0]], f"can lead to {target}, {condition}")

    def steps(self, choice: int) -> Iterator[tuple[Fraction, int]]:
        check_time()
        first, end = self._bounds[choice], self._bounds[choice + 1]
        return zip(self._chances[first:end], self._targets[first:end], strict=True)

    def mean(self, choice: int, numbers: Mapping[int, Fraction]) -> Fraction:
        first, *rest = (numbers[target] if p == 1 else p * numbers[target] for p, target in self.steps(choice))
        return sum(rest, first)

    def some_branch(self, marked: Mask) -> Mask:
        """Per choice, whether one of its branches is marked."""
        return np.bincount(self.choice[marked], minlength=len(self.owner)) > 0

    def marked(self, states: Indices | Sequence[int]) -> Mask:
        mask = np.zeros(self.size, bool)
        mask[np.asarray(states, np.int64)] = True
        return mask

    def spread(self, states: Indices, numbers: Integers) -> Integers:
        """Numbers, none negative, that belong to some states as an array over all states, with -1 elsewhere."""
        spread = np.full(self.size, -1, np.int64)
        spread[states] = numbers
        return spread

    def surplus(self, branches: Indices, level: Levels, window: int) -> Integers:
        """Each branch's payoff less its level, times a positive factor that depends on the level alone.

        They are machine integers only if twice a window's worth of them fits.
        """
        above = np.array([value.numerator * self.model.payoff_scale for value in level.values], object)
        below = np.array([value.denominator for value in level.values], object)
        payoff = self.model.payoff[branches]
        largest = (magnitude(payoff) + 1) * magnitude(below) + magnitude(above)
        kind = np.int64 if largest * (2 * window + 2) < 2**63 else object
        surplus: Integers = payoff.astype(kind) * below.astype(kind)[level.index] - above.astype(kind)[level.index]
        return surplus

    def drifts(self, branches: Indices, rows: Integers, level: Levels, potential: Sequence[Fraction]) -> Integers:
        """Per branch, the sign of payoff - level(source) + potential(target) - potential(source)."""
        signs, scale = [], self.model.payoff_scale
        sources, targets = rows[self.source[branches]].tolist(), rows[self.target[branches]].tolist()
        for payoff, source, target in zip(self.model.payoff[branches].tolist(), sources, targets, strict=True):
            check_time()
            due = level[source] + potential[source] - potential[target]
            drift = payoff * due.denominator - due.numerator * scale
            signs.append((drift > 0) - (drift < 0))
        return np.array(signs, np.int8)

    def fallen(self, node: Integers, choices: Mask, immune: Mask) -> Mask:
        """The states whose node falls. One falls once each of its `choices` has a branch into a node that fell.

        `node` numbers groups of states, below their count. A node with an `immune` state never falls.
        """
        waiting = np.bincount(node[self.owner[choices]], minlength=self.size)
        waiting[node[immune]] += 1
        branches = np.flatnonzero(choices[self.choice])
        ends = node[self.target[branches]]
        entering = self.choice[branches[np.argsort(ends, kind="stable")]].tolist()
        bounds = starts(np.bincount(ends, minlength=self.size)).tolist()
        home, left, met = node[self.owner].tolist(), waiting.tolist(), bytearray(len(self.owner))
        queue = np.flatnonzero(waiting == 0).tolist()
        for fell in queue:
            check_time()
            for choice in entering[bounds[fell] : bounds[fell + 1]]:
                if not met[choice]:
                    met[choice] = True
                    left[home[choice]] -= 1
                    if left[home[choice]] == 0:
                        queue.append(home[choice])
        fallen: Mask = np.array(left)[node] == 0
        return fallen


def shown(value: Fraction) -> str:
    """A number for a message."""
    text = fraction_text(value)
    return text if len(text) <= 80 else f"about {decimal_text(value, 30)}"

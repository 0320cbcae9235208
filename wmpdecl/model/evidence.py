"""Why an answer is right: a way to play that achieves it, and a proof that nothing does better.

States are numbered as in the user's model. A move is a position among its state's choices.
docs/certificates.md has the arguments.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from wmpdecl.model.arrays import Indices, Levels
from wmpdecl.model.stages import Weights

SETTLE = -1


@dataclass(frozen=True, eq=False)
class Hold:
    """Moves that keep a value surely. The other fields run parallel to `states`, which no move leaves.

    Along a branch the value never falls, and where it stays the rank never rises. A branch that raises the value
    or lowers the rank is *free*: it is taken only finitely often, so its payoff does not matter.

    For fwmp(l) a counter starts at l, and with counter i the move is `moves[k, i - 1]`. After a step it is i - 1, but
    l again if the branch was free or i - 1 < `restart` of the state reached (which is at least 1). From any
    point to the next restart that is not free, the payoffs average at least the value.

    For bwmp `moves` has one column, and potential(s) <= payoff - value + potential(t) on each branch not free.
    """

    states: Indices
    value: Levels
    rank: Indices
    moves: Indices
    restart: Indices | None = None
    potential: Sequence[Fraction] | None = None


@dataclass(frozen=True, eq=False)
class Route:
    """A memoryless way to reach, almost surely, states at which `Play.settled` takes over for good.

    `moves` covers the states that it can visit. `expectation` and `probability` are lower bounds over the same states:
    each is at most its mean over the move's branches, and where the move is SETTLE at most the value held there,
    or 1 if that value meets the threshold and else 0. Each is absent where the query does not need it.
    """

    weight: Fraction
    moves: Mapping[int, int]
    expectation: Mapping[int, Fraction] | None = None
    probability: Mapping[int, Fraction] | None = None


@dataclass(frozen=True, eq=False)
class Play:
    """Toss a coin between at most two routes. `sure` keeps a sure guarantee: alone, or when the route is given up."""

    routes: tuple[Route, ...] = ()
    settled: Hold | None = None
    sure: Hold | None = None


@dataclass(frozen=True, eq=False)
class Refutation:
    """How an adversary who picks the branches keeps the value at most `ceiling`. Arrays run parallel to `states`.

    For fwmp(l), the states fall layer by layer, lowest first. From a state, the adversary can either keep the mean of
    every prefix of the next l steps at most the ceiling, or reach an earlier layer before that fails.
    States that reach one another share their ceiling.

    For bwmp, each choice has a reply: a branch along which the ceiling falls, or stays with
    potential(s) >= payoff - ceiling + potential(t). The states of a block share their ceiling.
    """

    states: Indices
    ceiling: Levels
    layer: Indices | None = None
    potential: Sequence[Fraction] | None = None


@dataclass(frozen=True, eq=False)
class Dual:
    """Per state, a bound on the weighted objective: at least its mean over any allowed choice, and at least
    the score of the ceiling of the state's block. It covers the states that allowed choices reach from the start."""

    weights: Weights
    bound: Mapping[int, Fraction]


@dataclass(frozen=True, eq=False)
class Cap:
    """The proof that nothing does better.

    `trap`: states that the adversary can keep a run in, using only branches between them, and what it concedes there.
    Under a sure guarantee, a choice with a branch into the trap is not allowed.

    `blocks`: per state, its MEC among the allowed choices, or -1. `inside` refutes each block on the choices that
    stay in it. Under an almost-sure guarantee (or P >= 1), a choice is not allowed if it risks a state from which
    the blocks whose ceiling meets the threshold cannot be reached almost surely.
    """

    trap: Refutation | None = None
    blocks: Indices | None = None
    inside: Refutation | None = None
    duals: tuple[Dual, ...] = ()


@dataclass(frozen=True, eq=False)
class Evidence:
    """One play, or one per corner of a curve, or none for `false` and `infeasible`. A true `check` has no cap."""

    plays: tuple[Play, ...]
    cap: Cap | None

"""What a file says about one strategy. docs/certificates.md has the format."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from wmpdecl.model.evidence import Play

FORMAT = 1

Constants = Mapping[str, Fraction | int | bool]


@dataclass(frozen=True)
class Promise:
    """Lower bounds on what a strategy earns."""

    expectation: Fraction
    probability: Fraction | None  # Of a value that meets the query's threshold, where it has one.
    almost_sure: Fraction  # The value of almost every run.
    sure: Fraction | None  # The value of every run, where the query asks for a sure guarantee.


@dataclass(frozen=True)
class GiveUp:
    """After how many steps the route yields to the sure strategy, and why that costs at most `epsilon`.

    With `grid`, the loss is followed step by step and rounded up to multiples of 1 / grid. With `order`, each state
    that has not settled has a branch to one that has or that stands earlier, and such paths bound the loss.
    """

    after: int
    epsilon: Fraction
    grid: int | None = None
    order: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """A play with what it earns. It gives up exactly if it has both a route and a sure strategy."""

    play: Play
    promise: Promise
    give_up: GiveUp | None = None

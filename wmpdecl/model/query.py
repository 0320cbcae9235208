"""Questions about a model, and their answers."""

from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from wmpdecl.support.errors import Place
from wmpdecl.support.numbers import fraction_text


@dataclass(frozen=True)
class Objective:
    window: int | None  # None is bwmp.

    def __str__(self) -> str:
        return "bwmp" if self.window is None else f"fwmp({self.window})"


class Mode(Enum):
    SURE = "sure"
    ALMOST_SURE = "almost_sure"
    PROBABLE = "P"


class Ask(Enum):
    EXPECTATION = "expectation"  # maximize E[f], under a guarantee where `mode` is set
    PROBABILITY = "probability"  # maximize P[f >= threshold]
    THRESHOLD = "threshold"  # maximize sure[f] or almost_sure[f]
    CHECK = "check"  # check E[f] >= bound, a guarantee, or both
    REGION = "region"
    PARETO = "pareto"


class Infeasible(Enum):
    """No strategy keeps the guarantee."""

    INFEASIBLE = "infeasible"

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "wmpdecl.INFEASIBLE"

    def __str__(self) -> str:
        return "infeasible"


INFEASIBLE = Infeasible.INFEASIBLE


class Bounds(NamedTuple):
    """A number known to lie in a closed interval."""

    low: Fraction
    high: Fraction


class Point(NamedTuple):
    expectation: Fraction
    probability: Fraction


@dataclass(frozen=True)
class Region:
    states: tuple[int, ...]  # Rising.


@dataclass(frozen=True)
class Curve:
    """Achievable points by rising probability. With `error` 0 they are exactly the trade-off's corners.

    Otherwise no strategy beats their hull by more than `error` in both coordinates at once.
    """

    corners: tuple[Point, ...]
    error: Fraction = Fraction(0)


@dataclass(frozen=True)
class Undecided:
    """Bounds cannot settle the query. They enclose the number that was to be compared."""

    bounds: Bounds


DEFAULT_EPSILON = Fraction(1, 10**6)

ExactAnswer = Fraction | bool | Infeasible | Region | Curve
Answer = ExactAnswer | Bounds | Undecided


@dataclass(frozen=True)
class Query:
    """`mode` is PROBABLE for `maximize P` and `pareto` too; `probability` is set only in a guarantee."""

    ask: Ask
    objective: Objective
    start: int  # The state that `from` names, else the initial one. Regions ignore it.
    mode: Mode | None = None
    threshold: Fraction | None = None  # The a of f >= a.
    probability: Fraction | None = None  # The p of P[f >= a] >= p.
    bound: Fraction | None = None  # The b of check E[f] >= b.
    name: str = field(default="query", compare=False)
    expect: ExactAnswer | None = field(default=None, compare=False)
    place: Place | None = field(default=None, compare=False)

    def body(self) -> str:
        """The query in the spec language, without its name, `from` and `expect`."""
        expectation = f"E[{self.objective}]"
        if self.bound is not None:
            expectation += f" >= {fraction_text(self.bound)}"
        verb = {Ask.CHECK: "check", Ask.REGION: "region"}.get(self.ask, "maximize")
        if self.mode is None:
            return f"{verb} {expectation}"
        reached = "" if self.threshold is None else f" >= {fraction_text(self.threshold)}"
        guarantee = f"{self.mode.value}[{self.objective}{reached}]"
        if self.probability is not None:
            guarantee += f" >= {fraction_text(self.probability)}"
        if self.ask is Ask.PARETO:
            return f"pareto {expectation}, {guarantee}"
        if self.ask is Ask.EXPECTATION or self.bound is not None:
            return f"{verb} {expectation} subject to {guarantee}"
        return f"{verb} {guarantee}"


def expectation_met(query: Query, answer: Answer) -> bool | None:
    """Whether the answer is the one that the query expects, if it expects one. None where bounds cannot tell."""
    expect = query.expect
    if expect is None:
        return True
    if isinstance(answer, Bounds):
        return None if isinstance(expect, Fraction) and answer.low <= expect <= answer.high else False
    if isinstance(answer, Undecided) or (isinstance(answer, Curve) and answer.error):
        return None
    return answer == expect

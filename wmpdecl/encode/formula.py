"""Formulas of Booleans and linear real arithmetic. They nest a fixed few levels deep, whatever the model."""

from dataclasses import dataclass, field
from typing import NamedTuple

from wmpdecl.encode.linear import Row


class Flag(NamedTuple):
    number: int


class Not(NamedTuple):
    part: "Formula"


class AllOf(NamedTuple):
    parts: "list[Formula]"


class AnyOf(NamedTuple):
    parts: "list[Formula]"


Formula = Flag | Row | Not | AllOf | AnyOf


class Label(NamedTuple):
    """What a variable stands for, so that a file can name it in the user's words."""

    role: str
    state: int | None = None


@dataclass
class Theory:
    """Variables, and formulas that must all hold. The reals may have either sign."""

    flags: list[Label] = field(default_factory=list)
    reals: list[Label] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)

    def flag(self, role: str, state: int | None = None) -> Flag:
        self.flags.append(Label(role, state))
        return Flag(len(self.flags) - 1)

    def real(self, role: str, state: int | None = None) -> int:
        self.reals.append(Label(role, state))
        return len(self.reals) - 1

    def require(self, condition: Flag, consequence: Formula) -> None:
        self.formulas.append(AnyOf([Not(condition), consequence]))

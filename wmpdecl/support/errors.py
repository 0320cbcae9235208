"""The exceptions that users meet. Each knows its exit code."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

_EXCERPT_WIDTH = 120


@dataclass(frozen=True)
class Place:
    """A position in a text file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    source_line: str = ""
    width: int = 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The source line, cut to fit a screen, with the place marked under it."""
        first = max(0, self.column - 1 - _EXCERPT_WIDTH // 2) if len(self.source_line) > _EXCERPT_WIDTH else 0
        shown = "".join(c if c.isprintable() else " " for c in self.source_line[first : first + _EXCERPT_WIDTH])
        at = self.column - 1 - first
        marked = max(1, _screen_width(shown[at : at + self.width]))
        return f"    {shown.rstrip()}\n    {' ' * _screen_width(shown[:at])}{'^' * marked}"


def _screen_width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


class Error(Exception):
    """The base of every error that wmpdecl raises."""

    exit_code = 2


class InputError(Error, ValueError):
    """A model, query, file or argument is wrong, or past a limit.

    `place` is a position, a file's name, or None. `others` holds independent errors found in the same pass.
    """

    def __init__(self, cause: str, place: Place | str | None = None, others: Iterable["InputError"] = ()) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.others = tuple(others)

    def __str__(self) -> str:
        text = self.cause if self.place is None else f"{self.place}: {self.cause}"
        if isinstance(self.place, Place) and self.place.source_line.strip():
            text += "\n" + self.place.excerpt()
        return "\n".join([text, *map(str, self.others)])


class Rejected(Error):
    """A certificate or strategy does not prove what it claims."""

    exit_code = 1


class Disagreement(Error):
    """Two engines gave different results."""

    exit_code = 3


class Unfinished(Error):
    """The work ran out of time, memory or precision."""

    exit_code = 4


class OutOfTime(Unfinished):
    """A time limit has passed. `results` holds what `Spec.solve` had finished by then."""

    results: Mapping[str, Any] = MappingProxyType({})


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail "; did you mean X?" for a message, or nothing where no known word is near."""
    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f"; did you mean {folded[near[0]]}?" if near else ""

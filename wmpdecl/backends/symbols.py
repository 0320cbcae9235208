"""Users' names as symbols that SMT-LIB, LP and MPS all read as nothing but a name."""

import re
from collections import Counter

_LONGEST = 40  # Of one name; readers of LP files limit the length of a line.


class Symbols:
    """Hands out distinct symbols such as `take.plant_1_2.repair`, and lists those that spell a name differently."""

    def __init__(self) -> None:
        self.legend: list[str] = []
        self._uses: Counter[str] = Counter()

    def make(self, role: str, *names: str) -> str:
        """The role comes first, so that no symbol is a keyword or a number."""
        symbol = ".".join([role, *map(_spelled, names)])
        self._uses[symbol] += 1
        if self._uses[symbol] > 1:
            symbol += f"~{self._uses[symbol]}"
        if symbol != ".".join([role, *names]):
            self.legend.append(f"{symbol} is for {', '.join(map(_quoted, names))}")
        return symbol


def _spelled(name: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        return {"]": "", "-": "m"}.get(match[0], "_" if match[0].isascii() else f"u{ord(match[0]):04x}")

    return re.sub(r"[^A-Za-z0-9_]", replacement, name[:_LONGEST])[:_LONGEST]


def _quoted(name: str) -> str:
    """On one line, with control characters escaped."""
    return repr(name if len(name) <= _LONGEST else f"{name[:_LONGEST]}...")

"""What a spec's `import` statement asks of a file reader."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from wmpdecl.model.mdp import Model


@dataclass(frozen=True)
class Import:
    path: str  # Already joined to the spec's folder.
    reward: str | None = None
    constants: tuple[tuple[str, Fraction | bool], ...] = ()


Importer = Callable[[Import], Model]

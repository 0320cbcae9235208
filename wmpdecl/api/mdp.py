"""The model as users hold it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from wmpdecl import formats, language
from wmpdecl.api.strategy import Strategy
from wmpdecl.model.build import from_arrays
from wmpdecl.model.mdp import Model
from wmpdecl.solving.session import Session
from wmpdecl.strategy import load_strategy
from wmpdecl.support.errors import InputError
from wmpdecl.support.files import PathLike, write_atomically


class Mdp:
    """An immutable Markov decision process. Queries on one `Mdp` share their work.

    Get one from `wmpdecl.load(...).mdp` or from one of the `from_` methods.
    """

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise InputError("make an Mdp with Mdp.from_arrays, Mdp.from_dict, Mdp.from_stormpy or wmpdecl.load")
        self._model = model

    @classmethod
    def from_arrays(
        cls,
        choice_start: Any,
        branch_start: Any,
        target: Any,
        probability: Any,
        payoff: Any,
        initial: int = 0,
        normalize: bool = False,
    ) -> "Mdp":
        """State s has choices `choice_start[s]:choice_start[s + 1]`, and choices have branches likewise.

        Numbers are integers, Fractions or floats. A float stands for the simplest fraction within a relative 1e-12
        of it. Probabilities that then miss 1 are refused, unless `normalize` is set. States are named s0, s1, ...
        """
        return cls(from_arrays(choice_start, branch_start, target, probability, payoff, initial, normalize))

    @classmethod
    def from_dict(cls, states: Mapping[Any, Any], initial: Any = None) -> "Mdp":
        """From `{state: {action: [(probability, target, payoff), ...]}}`. The first state is the default initial."""
        return cls(language.model_from_dict(states, initial))

    @classmethod
    def from_stormpy(cls, model: Any, reward: str | None = None) -> "Mdp":
        """From a sparse MDP or DTMC that stormpy has built. `reward` may be left out where it has just one."""
        return cls(formats.from_stormpy(model, reward))

    @property
    def state_count(self) -> int:
        return self._model.state_count

    @property
    def choice_count(self) -> int:
        return self._model.choice_count

    @property
    def branch_count(self) -> int:
        return self._model.branch_count

    @property
    def warnings(self) -> tuple[str, ...]:
        """What had to be assumed to read the model, such as loops on deadlocks."""
        return self._model.warnings

    def state_names(self) -> list[str]:
        """The name of each state, in the order of their numbers."""
        return [self._model.names.state(state) for state in range(self.state_count)]

    def save(self, path: PathLike) -> None:
        """Write the model as a spec."""
        write_atomically(path, language.spec_text(self._model))

    def load_strategy(self, path: PathLike, query: str | None = None, corner: int | None = None) -> Strategy:
        """Read a saved strategy for this model. `query` and `corner` pick one where the file has several."""
        return Strategy(load_strategy(path, self._model, query, corner))

    @cached_property
    def _session(self) -> Session:
        return Session(self._model)

    def __reduce__(self) -> tuple[type, tuple[Model]]:
        return Mdp, (self._model,)  # The shared work holds solvers' handles, which cannot be copied.

    def _repr_html_(self) -> str:
        from wmpdecl.views.notebook import model_html

        return model_html(self._session)

    def __repr__(self) -> str:
        return f"<Mdp: {self.state_count:,} states, {self.choice_count:,} choices, {self.branch_count:,} branches>"

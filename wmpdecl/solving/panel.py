"""The default back end's cross-validation: a flow problem goes to every engine that it is small enough for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from wmpdecl.model.query import Bounds, Infeasible
from wmpdecl.model.stages import Engine, FlowProblem, Support, Weights
from wmpdecl.support.clock import check_time, time_limit
from wmpdecl.support.errors import Disagreement, OutOfTime, Unfinished
from wmpdecl.support.numbers import fraction_text

T = TypeVar("T")


class Allowance(NamedTuple):
    branches: int
    seconds: float


ALLOWANCES = {"glop": Allowance(5000, 5), "z3": Allowance(1000, 2)}


@dataclass(frozen=True)
class Verdict(Generic[T]):
    result: T
    engines: tuple[str, ...]  # Each computed the result.
    notes: tuple[str, ...] = ()  # Why others did not.


def consult(
    problem: FlowProblem, ask: Callable[[Engine], T], solvers: Callable[[str], Engine], graph: Engine
) -> Verdict[T]:
    """The graph engine joins in unless both solvers finish."""
    results: dict[str, T] = {}
    notes = []
    for name, allowance in ALLOWANCES.items():
        if len(problem.quotient.graph.target) > allowance.branches:
            notes.append(f"{name} was not asked: the flow problem is too large for it")
            continue
        engine = solvers(name)
        try:
            with time_limit(allowance.seconds):
                results[name] = ask(engine)
        except Unfinished as error:
            check_time()
            reason = f" within its budget of {allowance.seconds} s" if isinstance(error, OutOfTime) else f": {error}"
            notes.append(f"{name} did not finish{reason}")
    if len(results) < len(ALLOWANCES):
        results = {graph.name: ask(graph), **results}
    found = {name: optimum_of(result, problem.weights) for name, result in results.items()}
    if not all(compatible(first, second) for first in found.values() for second in found.values()):
        listing = ", ".join(f"{name} finds {optimum_text(optimum)}" for name, optimum in found.items())
        raise Disagreement(f"the engines disagree on the optimum: {listing}")
    chosen = [*found][-1]  # A solver's result is exact, so prefer it.
    return Verdict(results[chosen], tuple(name for name in found if found[name] == found[chosen]), tuple(notes))


def optimum_of(result: object, weights: Weights) -> Bounds | Infeasible:
    """Points that tie may differ from engine to engine, so a support is compared by its score."""
    if isinstance(result, Support):
        return Bounds(weights.score(result.point), result.ceiling)
    assert isinstance(result, Bounds | Infeasible)
    return result


def compatible(first: Bounds | Infeasible, second: Bounds | Infeasible) -> bool:
    if isinstance(first, Bounds) and isinstance(second, Bounds):
        return max(first.low, second.low) <= min(first.high, second.high)
    return first is second


def optimum_text(optimum: Bounds | Infeasible) -> str:
    if isinstance(optimum, Infeasible):
        return "it infeasible"
    return " to ".join(map(fraction_text, dict.fromkeys(optimum)))

"""Formulas to Z3. Only `sat` and `unsat` are believed, never its word that a model is optimal."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

import z3

from wmpdecl.backends.native import Result, interruptibly, milliseconds_left
from wmpdecl.backends.smtlib import Script
from wmpdecl.encode.formula import AllOf, AnyOf, Flag, Formula, Not
from wmpdecl.encode.linear import Rational, Row, Terms, evaluate
from wmpdecl.support.clock import check_time
from wmpdecl.support.errors import Unfinished

_ATTEMPTS = 50
# Trying "true" first finds large sets at once, and the older simplex is several times faster on differences.
_SEARCH_OPTIONS = {"auto_config": False, "phase_selection": 1, "arith.solver": 2}


class Contexts:
    """Keeps Z3 contexts between calls, since one takes longer to make than a small problem takes to solve."""

    def __init__(self) -> None:
        self._idle: list[z3.Context] = []

    def run(self, work: Callable[[z3.Context], Result]) -> Result:
        """All of the work is kept off the calling thread: Z3's Python layer turns Ctrl-C into other errors."""
        context = self._idle.pop() if self._idle else z3.Context()
        try:
            result = interruptibly(lambda: work(context), context.interrupt)
        except z3.Z3Exception as error:
            check_time()
            raise Unfinished(f"Z3 failed: {str(error)[:200]}") from None
        self._idle.append(context)  # Not after a failure: an interrupt may still be pending in it.
        return result


class Problem:
    """Formulas that Z3 is asked about. They go as text, because its Python layer is slow at building terms."""

    def __init__(self, flags: int, reals: int, formulas: Iterable[Formula]) -> None:
        self._script = Script([f"b{at}" for at in range(flags)], [f"r{at}" for at in range(reals)])
        self._text = self._script.problem(formulas)

    def satisfiable(self, context: z3.Context) -> bool:
        return _model(z3.SimpleSolver(ctx=context), self._text) is not None

    def maximize(
        self, context: z3.Context, objective: Terms, proven: Callable[[list[Rational]], bool] | None = None
    ) -> list[Rational] | None:
        """The reals of an optimal model, or None where there is no model. The optimum must be attained.

        Unless `proven` shows it optimal some faster way, a plain check must find no better model.
        """
        best, better = None, ""
        for _ in range(_ATTEMPTS):
            model = _model(z3.Optimize(ctx=context), self._text + better + self._script.maximize(objective))
            if model is not None:
                best = [_value(model, symbol) for symbol in self._script.reals]
                if proven is not None and proven(best):
                    return best
                better = self._script.assertion(Not(Row(objective, "<=", evaluate(objective, best))))
            if _model(z3.SimpleSolver(ctx=context), self._text + better) is None:
                return best
        raise Unfinished("Z3's optimiser keeps returning models that are not optimal")

    def possible(self, context: z3.Context, flags: Mapping[int, Flag]) -> set[int]:
        """The keys of the flags that hold in some model. The flags of any two models must be able to hold together."""
        solver = z3.SimpleSolver(ctx=context)
        for option, setting in _SEARCH_OPTIONS.items():
            solver.set(option, setting)
        rest = {key: z3.Bool(self._script.formula(flag), context) for key, flag in flags.items()}
        commands = self._text
        while rest:
            model = _model(solver, commands + self._script.assertion(AnyOf([flags[key] for key in rest])))
            if model is None:
                break
            # A flag that the model leaves open may be either.
            found = [key for key, flag in rest.items() if not z3.is_false(model.eval(flag))]
            commands = self._script.assertion(AllOf([flags[key] for key in found]))
            for key in found:
                del rest[key]
        return flags.keys() - rest.keys()


def _model(solver: z3.Solver | z3.Optimize, commands: str) -> z3.ModelRef | None:
    solver.set("ctrl_c", False)  # Z3 would swallow the signal and answer "unknown".
    solver.from_string(commands)
    limit = milliseconds_left()
    if limit is not None:
        solver.set("timeout", limit)
    verdict = solver.check()
    check_time()
    if verdict == z3.unknown:
        raise Unfinished(f"Z3 gave up: {solver.reason_unknown()}")
    return solver.model() if verdict == z3.sat else None


def _value(model: z3.ModelRef, symbol: str) -> Rational:
    above, _, below = model.eval(z3.Real(symbol, model.ctx), model_completion=True).as_string().partition("/")
    # A solution may have more digits than `parse_fraction` allows an input.
    return Fraction(int(Decimal(above)), int(Decimal(below or 1)))

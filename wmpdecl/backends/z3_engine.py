"""Every stage by formulas on Z3."""

from fractions import Fraction

from wmpdecl.backends.engine import SolverEngine
from wmpdecl.backends.smtlib import program_formulas
from wmpdecl.backends.z3_solver import Contexts, Problem
from wmpdecl.encode.formula import AnyOf, Flag, Theory
from wmpdecl.encode.game import MOST_CONSTRAINTS, Game, payoffs
from wmpdecl.encode.linear import LinearProgram, Rational, Terms
from wmpdecl.encode.needs import Needs, window_needs
from wmpdecl.encode.regions import Flags, Goal, add_core, add_sure_region
from wmpdecl.support.errors import Unfinished


class Z3Engine(SolverEngine):
    name = "z3"

    def __init__(self) -> None:
        self._contexts = Contexts()

    def maximize(self, program: LinearProgram) -> list[Rational] | None:
        return self._maximize(Problem(0, program.size, program_formulas(program)), program.objective)

    def greatest(self, needs: Needs) -> set[int]:
        flags = {state: Flag(flag) for state, flag in needs.states.items()}
        return self._possible(Problem(needs.size, 0, needs.formulas()), flags)

    def core(self, game: Game, window: int | None) -> set[int]:
        needs = None if window is None else window_needs(game, window, _most_rules(game, window))
        if needs is not None:
            return self.greatest(needs)
        theory = Theory()
        flags = add_core(theory, game, Goal(window))
        return self._possible(_problem(theory), flags)

    def wide_value(self, game: Game, window: int | None, state: int | None) -> Fraction:
        theory = Theory()
        threshold = theory.real("threshold")
        if state is None:
            theory.formulas.append(AnyOf([*add_core(theory, game, Goal(window, threshold)).values()]))
        else:
            theory.formulas.append(add_sure_region(theory, game, Goal(window, threshold))[state])
        solution = self._maximize(_problem(theory), {threshold: 1})
        if solution is None:
            raise Unfinished("Z3 found no threshold that can be met")
        return Fraction(solution[threshold])

    def _maximize(self, problem: Problem, objective: Terms) -> list[Rational] | None:
        return self._contexts.run(lambda context: problem.maximize(context, objective))

    def _possible(self, problem: Problem, flags: Flags) -> set[int]:
        return self._contexts.run(lambda context: problem.possible(context, flags))


def _problem(theory: Theory) -> Problem:
    return Problem(len(theory.flags), len(theory.reals), theory.formulas)


def _most_rules(game: Game, window: int) -> int:
    """Where clauses stop being faster than credits: Z3 takes linear time on them, and quadratic or worse on credits."""
    bounds = len(payoffs(game)) * window
    return min(MOST_CONSTRAINTS, bounds * (4 + bounds // 10))

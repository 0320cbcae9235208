"""Every stage by formulas on Z3."""

from bisect import bisect_left
from fractions import Fraction

import z3

from wmpdecl.backends.engine import SolverEngine
from wmpdecl.backends.smtlib import program_formulas
from wmpdecl.backends.z3_solver import Contexts, Problem
from wmpdecl.encode.formula import AnyOf, Flag, Theory
from wmpdecl.encode.game import MOST_CONSTRAINTS, Game, path_means, payoffs
from wmpdecl.encode.linear import LinearProgram, Rational, is_feasible, optimality_rows
from wmpdecl.encode.needs import Needs, window_needs
from wmpdecl.encode.regions import Flags, Goal, add_core, add_sure_region
from wmpdecl.support.errors import Unfinished


class Z3Engine(SolverEngine):
    name = "z3"

    def __init__(self) -> None:
        self._contexts = Contexts()

    def maximize(self, program: LinearProgram) -> list[Rational] | None:
        def solve(context: z3.Context) -> list[Rational] | None:
            def has_prices(point: list[Rational]) -> bool:
                if not is_feasible(program, point):
                    raise Unfinished("Z3's optimiser returned a point that breaks a constraint")
                return Problem(0, len(program.rows), optimality_rows(program, point)).satisfiable(context)

            return Problem(0, program.size, program_formulas(program)).maximize(context, program.objective, has_prices)

        return self._contexts.run(solve)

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
        means = None if window is None else path_means(game, window, _most_rules(game, window))
        if means is None:
            return self._highest_threshold(game, window, state)
        return means[bisect_left(means, True, lo=1, key=lambda mean: not self.meets(game, window, state, mean)) - 1]

    def _highest_threshold(self, game: Game, window: int | None, state: int | None) -> Fraction:
        theory = Theory()
        threshold = theory.real("threshold")
        if state is None:
            theory.formulas.append(AnyOf([*add_core(theory, game, Goal(window, threshold)).values()]))
        else:
            theory.formulas.append(add_sure_region(theory, game, Goal(window, threshold))[state])
        solution = self._contexts.run(lambda context: _problem(theory).maximize(context, {threshold: 1}))
        if solution is None:
            raise Unfinished("Z3 found no threshold that can be met")
        return Fraction(solution[threshold])

    def _possible(self, problem: Problem, flags: Flags) -> set[int]:
        return self._contexts.run(lambda context: problem.possible(context, flags))


def _problem(theory: Theory) -> Problem:
    return Problem(len(theory.flags), len(theory.reals), theory.formulas)


def _most_rules(game: Game, window: int) -> int:
    """Where clauses stop being faster than credits: Z3 takes linear time on them, and quadratic or worse on credits."""
    bounds = len(payoffs(game)) * window
    return min(MOST_CONSTRAINTS, bounds * (4 + bounds // 10))

"""Every stage by linear programs on GLOP."""

from collections.abc import Iterator
from fractions import Fraction

from wmpdecl.backends import glop
from wmpdecl.backends.engine import SolverEngine
from wmpdecl.backends.thresholds import descend
from wmpdecl.encode.game import Game, less, payoffs
from wmpdecl.encode.linear import LinearProgram, Rational
from wmpdecl.encode.needs import Needs
from wmpdecl.encode.replies import CycleReplies, WindowReplies
from wmpdecl.support.errors import Unfinished


class GlopEngine(SolverEngine):
    name = "glop"

    def maximize(self, program: LinearProgram) -> list[Rational] | None:
        return glop.maximize(program)

    def greatest(self, needs: Needs) -> set[int]:
        solution = self._solve(needs.program())
        return {state for state, flag in needs.states.items() if solution[flag]}

    def core(self, game: Game, window: int | None) -> set[int]:
        if window is None:
            return self._settle_cycles(CycleReplies(game))
        return set(game).difference(*self._window_losers(WindowReplies(game, window)))

    def wide_value(self, game: Game, window: int | None, state: int | None) -> Fraction:
        def ceiling(threshold: Fraction) -> Fraction | None:
            lost = self.refutation(less(game, threshold), window, state)
            return threshold - Fraction(self._margin(lost, window), threshold.denominator) if lost else None

        return descend(Fraction(min(payoffs(game))), Fraction(max(payoffs(game))), ceiling)

    def _settle_cycles(self, replies: CycleReplies) -> set[int]:
        debts = self._solve(replies.program())
        while replies.improve(debts):
            debts = self._solve(replies.program())
        return replies.winners(debts)

    def _window_losers(self, replies: WindowReplies) -> Iterator[set[int]]:
        """Each batch of losers, while `replies` are still those that beat it."""
        while replies.game:
            credits = self._solve(replies.program())
            losers = replies.losers(credits)
            if losers:
                yield losers
            if not replies.improve(credits) and not losers:
                return
            replies.give_up(losers)

    def _margin(self, lost: Game, window: int | None) -> Rational:
        """A positive amount by which, at least, every value of a game without a core falls short of 0."""
        if window is None:
            cycles = CycleReplies(lost)
            self._settle_cycles(cycles)
            return self._solve(cycles.margin_program())[-1]
        windows = WindowReplies(lost, window)
        margin: Rational = -min(payoffs(lost))
        for losers in self._window_losers(windows):
            margin = self._solve(windows.margin_program(losers, margin))[-1]
        return margin

    def _solve(self, program: LinearProgram) -> list[Rational]:
        solution = self.maximize(program)
        if solution is None:
            raise Unfinished("a linear program that should have an optimum is infeasible")
        return solution

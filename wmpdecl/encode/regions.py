"""Regions as formulas: a flag per state, which can hold only where the controller wins."""

from collections.abc import Callable
from typing import NamedTuple

from wmpdecl.encode.formula import AllOf, AnyOf, Flag, Formula, Theory
from wmpdecl.encode.game import Exits, Game, Step
from wmpdecl.encode.linear import Row, total
from wmpdecl.support.clock import check_time

Flags = dict[int, Flag]  # By state.


class Goal(NamedTuple):
    """A mean of at least 0, or at least the real variable `threshold`."""

    window: int | None
    threshold: int | None = None

    def pays_for(self, step: Step, *parts: tuple[int, int]) -> Row:
        """The parts come to no more than the step pays above the threshold."""
        return Row(total(*parts, *([] if self.threshold is None else [(self.threshold, 1)])), "<=", step.payoff)


def add_core(theory: Theory, game: Game, goal: Goal, role: str = "core") -> Flags:
    """Sets in which the controller can stay with no bad window at all, or for bwmp with no bad cycle."""
    flags = {state: theory.flag(role, state) for state in game}
    if goal.window is None:
        _add_potentials(theory, game, goal, flags)
    else:
        _add_credits(theory, game, goal, flags, ranks=None)
    return flags


def add_sure_region(theory: Theory, game: Game, goal: Goal) -> Flags:
    if goal.window is None:
        return add_core(theory, game, goal, "win")
    flags = {state: theory.flag("win", state) for state in game}
    _add_credits(theory, game, goal, flags, ranks={state: theory.real("rank", state) for state in game})
    return flags


def add_almost_sure_region(theory: Theory, mec_games: list[Game], exits: Exits, goal: Goal) -> Flags:
    """A winning node holds a core, or has a way out that leads only to winning nodes."""
    flags = {state: theory.flag("win", state) for state in range(len(exits.node))}
    cores = {node: add_core(theory, game, goal) for node, game in zip(exits.first, mec_games, strict=True)}
    for state, node in enumerate(exits.node):
        if state == node:
            ways = [AllOf([flags[target] for target in targets]) for targets in exits.choices[node]]
            theory.require(flags[node], AnyOf([*cores.get(node, {}).values(), *ways]))
        else:
            theory.require(flags[state], flags[node])
    return flags


def _can_force(choices: list[list[Step]], flags: Flags, holds: Callable[[Step], list[Formula]]) -> Formula:
    check_time()
    return AnyOf([AllOf([part for step in steps for part in (flags[step.target], *holds(step))]) for steps in choices])


def _add_potentials(theory: Theory, game: Game, goal: Goal, flags: Flags) -> None:
    potential = {state: theory.real("potential", state) for state in game}

    def balanced(state: int) -> Callable[[Step], list[Formula]]:
        return lambda step: [goal.pays_for(step, (potential[state], 1), (potential[step.target], -1))]

    for state, choices in game.items():
        theory.require(flags[state], _can_force(choices, flags, balanced(state)))


def _add_credits(theory: Theory, game: Game, goal: Goal, flags: Flags, ranks: dict[int, int] | None) -> None:
    """`credit[i][s]` is a sum that the controller can reach from s within i + 1 steps."""
    credit = [{state: theory.real(f"credit{i + 1}", state) for state in game} for i in range(goal.window or 0)]

    def earned(state: int, i: int) -> Callable[[Step], list[Formula]]:
        def by(step: Step) -> list[Formula]:
            ways: list[Formula] = [goal.pays_for(step, (credit[i][state], 1))]
            if i:
                ways.append(goal.pays_for(step, (credit[i][state], 1), (credit[i - 1][step.target], -1)))
            if ranks is None or step.target == state:
                return [AnyOf(ways)]
            drop = total((ranks[state], 1), (ranks[step.target], -1))
            return [Row(drop, ">=", 0), AnyOf([*ways, Row(drop, ">=", 1)])]

        return by

    for state, choices in game.items():
        theory.require(flags[state], Row({credit[-1][state]: 1}, ">=", 0))
        for i in range(len(credit)):
            theory.require(flags[state], _can_force(choices, flags, earned(state, i)))

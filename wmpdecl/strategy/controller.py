"""A strategy as a machine that a program can step."""

import operator
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from wmpdecl.model.arrays import Indices
from wmpdecl.model.evidence import SETTLE, Hold, Play, Route
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Query
from wmpdecl.strategy.explain import explanation
from wmpdecl.strategy.fields import plain_name
from wmpdecl.strategy.plan import Constants, Plan, Promise
from wmpdecl.strategy.reach import held_from, lowest_counters, rows_of, stops, waypoints
from wmpdecl.strategy.reading import state_named
from wmpdecl.strategy.synthesis import make_plan
from wmpdecl.support.errors import InputError
from wmpdecl.support.numbers import integer_text


class Memory(NamedTuple):
    route: int | None  # The side that the coin showed; None while playing the sure strategy.
    counter: int  # The steps left in the open window.
    steps: int  # How long the route has been followed, if it may be given up.


class _Table(NamedTuple):
    hold: Hold
    rows: Indices
    lowest: Indices


class Controller:
    """The works of `wmpdecl.Strategy`, which documents the members that the two share."""

    def __init__(self, model: Model, query: Query, plan: Plan, constants: Constants) -> None:
        self.model = model
        self.query = query
        self.plan = plan
        self.constants = constants
        self._routes = plan.play.routes
        self._window = query.objective.window or 1

    @property
    def promise(self) -> Promise:
        return self.plan.promise

    @property
    def gives_up_after(self) -> int | None:
        return None if self.plan.give_up is None else self.plan.give_up.after

    def start(self) -> dict[Hashable, Fraction]:
        if not self._routes:
            return {Memory(None, self._window, 0): Fraction(1)}
        return {self._arrive(side, 0, self.query.start): route.weight for side, route in enumerate(self._routes)}

    def choice(self, memory: Hashable, state: int | str) -> int:
        return self._move(self.memory(memory), self._state(state))

    def action(self, memory: Hashable, state: int | str) -> str:
        return self.model.choice_names(self._state(state))[self.choice(memory, state)]

    def advance(self, memory: Hashable, state: int | str, choice: int | str, branch: int | str) -> Hashable:
        now, source = self.memory(memory), self._state(state)
        target = self._target(source, self._move(now, source), choice, branch)
        if now.route is not None and self.travelling(now, source):
            return self._arrive(now.route, now.steps + (self.plan.give_up is not None), target)
        hold, rows, lowest = self._table(now)
        here, there = rows[source], rows[target]
        free = hold.value.index[there] != hold.value.index[here] or hold.rank[there] != hold.rank[here]
        return Memory(now.route, self._window if free or now.counter <= lowest[there] else now.counter - 1, 0)

    def explain(self) -> str:
        return explanation(self.model, self.query, self.plan)

    def _arrive(self, side: int, steps: int, state: int) -> Memory:
        if self._routes[side].moves[state] == SETTLE:
            return Memory(side, self._window, 0)
        if steps == self.gives_up_after:
            return Memory(None, self._window, 0)
        return Memory(side, self._travel_counters[side], steps)

    @cached_property
    def _travel_counters(self) -> list[int]:
        """The state alone tells travelling from staying, unless staying crosses the route. Then counter 0 does."""
        settled = self.plan.play.settled
        assert settled is not None

        def crossed(route: Route) -> bool:
            return bool(held_from(self.model, settled, stops(route))[waypoints(route)].any())

        return [0 if crossed(route) else self._window for route in self._routes]

    def travelling(self, memory: Memory, state: int) -> bool:
        """Whether it is still on its route, and has neither settled nor given up."""
        return (
            memory.route is not None
            and self._routes[memory.route].moves.get(state, SETTLE) != SETTLE
            and memory.counter == self._travel_counters[memory.route]
        )

    @cached_property
    def _tables(self) -> dict[bool, _Table]:
        holds = {False: self.plan.play.settled, True: self.plan.play.sure}
        return {sure: _Table(h, rows_of(self.model, h), lowest_counters(h)) for sure, h in holds.items() if h}

    def _table(self, memory: Memory) -> _Table:
        return self._tables[memory.route is None]

    def _move(self, memory: Memory, state: int) -> int:
        if memory.route is not None and self.travelling(memory, state):
            return self._routes[memory.route].moves[state]
        hold, rows, lowest = self._table(memory)
        if rows[state] < 0 or memory.counter < lowest[rows[state]] or memory.steps:
            raise InputError(f"the strategy cannot be in state {self.model.names.state(state)} with this memory")
        return int(hold.moves[rows[state], memory.counter - 1])

    def memory(self, memory: Hashable) -> Memory:
        """A plain tuple or list will do, so that a memory survives being stored as JSON."""
        match memory:
            case (None, int(counter), 0) if self.plan.play.sure is not None and 0 < counter <= self._window:
                return Memory(None, counter, 0)
            case (int(side), int(counter), int(steps)) if (
                0 <= side < len(self._routes)
                and 0 <= counter <= self._window
                and 0 <= steps < (self.gives_up_after or 1)
            ):
                return Memory(side, counter, steps)
        raise InputError("this is not a memory of the strategy; use one from start() or advance()")

    def _state(self, state: int | str) -> int:
        if isinstance(state, str):
            return state_named(self.model, state)
        return position(state, self.model.state_count, "state")

    def _target(self, state: int, move: int, choice: int | str, branch: int | str) -> int:
        graph, names = self.model.graph, self.model.names
        choices = graph.choices(state)
        if isinstance(choice, str):
            own = self.model.choice_names(state)[move] in (choice, plain_name(choice))
        else:
            own = position(choice, len(choices), "choice") == move
        if not own:
            action = self.model.choice_names(state)[move]
            raise InputError(f"in state {names.state(state)} the strategy takes {action} (choice {move}), not {choice}")
        branches = graph.branches(choices[move])
        if not isinstance(branch, str):
            return int(graph.target[branches[position(branch, len(branches), "branch")]])
        target = self._state(branch)
        if target not in graph.target[branches.start : branches.stop]:
            raise InputError(f"the strategy's choice in state {names.state(state)} has no branch to {branch}")
        return target


def position(value: int, count: int, kind: str) -> int:
    try:
        at = operator.index(value)
    except TypeError:
        raise InputError(f"a {kind} is given by its number or its name, not by a {type(value).__name__}") from None
    if not 0 <= at < count:
        raise InputError(f"there is no {kind} {integer_text(at)}; the numbers run from 0 to {count - 1}")
    return at


def synthesise(
    model: Model, query: Query, play: Play, epsilon: Fraction, constants: Constants | None = None
) -> Controller:
    """Under a sure guarantee it earns within `epsilon` of the play's route. `constants` are only recorded."""
    return Controller(model, query, make_plan(model, query, play, epsilon, [query.start]), dict(constants or {}))

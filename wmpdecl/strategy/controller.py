"""A strategy as a machine that a program can step."""

import operator
import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from wmpdecl.model.arrays import Indices
from wmpdecl.model.evidence import SETTLE, Hold, Play, Route
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Ask, Query
from wmpdecl.strategy.explain import explanation
from wmpdecl.strategy.fields import plain_name
from wmpdecl.strategy.plan import Constants, Plan, Promise
from wmpdecl.strategy.reach import held_from, lowest_counters, rows_of, stops, trimmed, waypoints
from wmpdecl.strategy.reading import Entry, read_document, state_named
from wmpdecl.strategy.synthesis import make_plan
from wmpdecl.strategy.writing import Writer, document_text
from wmpdecl.support.errors import InputError, suggestion
from wmpdecl.support.files import PathLike, write_atomically
from wmpdecl.support.numbers import integer_text


class Memory(NamedTuple):
    route: int | None  # The side that the coin showed; None while playing the sure strategy.
    counter: int  # The steps left in the open window.
    steps: int  # How long the route has been followed, if it may be given up.


class _Table(NamedTuple):
    hold: Hold
    rows: Indices
    lowest: Indices


class Strategy:
    """A controller. States, choices and branches are given by number or by name; a branch's name is its target's."""

    def __init__(self, model: Model, query: Query, plan: Plan, constants: Constants) -> None:
        self._model = model
        self._query = query
        self._plan = plan
        self._constants = constants
        self._routes = plan.play.routes
        self._window = query.objective.window or 1

    def __repr__(self) -> str:
        return f"<Strategy for {self._query.body()}>"

    @property
    def promise(self) -> Promise:
        """What the strategy is proven to earn."""
        return self._plan.promise

    @property
    def gives_up_after(self) -> int | None:
        """The number of steps after which it falls back on the sure strategy, if it has one to fall back on."""
        return None if self._plan.give_up is None else self._plan.give_up.after

    def start(self) -> dict[Hashable, Fraction]:
        """The first memory, with its probability. This is the only coin toss."""
        if not self._routes:
            return {Memory(None, self._window, 0): Fraction(1)}
        return {self._arrive(side, 0, self._query.start): route.weight for side, route in enumerate(self._routes)}

    def choice(self, memory: Hashable, state: int | str) -> int:
        """The position, among the state's choices, of the one to take."""
        return self._move(self._memory(memory), self._state(state))

    def action(self, memory: Hashable, state: int | str) -> str:
        """The name of the choice to take."""
        return self._model.choice_names(self._state(state))[self.choice(memory, state)]

    def advance(self, memory: Hashable, state: int | str, choice: int | str, branch: int | str) -> Hashable:
        """The memory after the strategy's own choice has led along `branch`."""
        now, source = self._memory(memory), self._state(state)
        target = self._target(source, self._move(now, source), choice, branch)
        if now.route is not None and self._travelling(now, source):
            return self._arrive(now.route, now.steps + (self._plan.give_up is not None), target)
        hold, rows, lowest = self._table(now)
        here, there = rows[source], rows[target]
        free = hold.value.index[there] != hold.value.index[here] or hold.rank[there] != hold.rank[here]
        return Memory(now.route, self._window if free or now.counter <= lowest[there] else now.counter - 1, 0)

    def explain(self) -> str:
        """The strategy in a few lines of prose."""
        return explanation(self._model, self._query, self._plan)

    def save(self, path: PathLike) -> None:
        save_strategies(path, [self])

    def _arrive(self, side: int, steps: int, state: int) -> Memory:
        if self._routes[side].moves[state] == SETTLE:
            return Memory(side, self._window, 0)
        if steps == self.gives_up_after:
            return Memory(None, self._window, 0)
        return Memory(side, self._travel_counters[side], steps)

    @cached_property
    def _travel_counters(self) -> list[int]:
        """The state alone tells travelling from staying, unless staying crosses the route. Then counter 0 does."""
        settled = self._plan.play.settled
        assert settled is not None

        def crossed(route: Route) -> bool:
            return bool(held_from(self._model, settled, stops(route))[waypoints(route)].any())

        return [0 if crossed(route) else self._window for route in self._routes]

    def _travelling(self, memory: Memory, state: int) -> bool:
        return (
            memory.route is not None
            and self._routes[memory.route].moves.get(state, SETTLE) != SETTLE
            and memory.counter == self._travel_counters[memory.route]
        )

    @cached_property
    def _tables(self) -> dict[bool, _Table]:
        holds = {False: self._plan.play.settled, True: self._plan.play.sure}
        return {sure: _Table(h, rows_of(self._model, h), lowest_counters(h)) for sure, h in holds.items() if h}

    def _table(self, memory: Memory) -> _Table:
        return self._tables[memory.route is None]

    def _move(self, memory: Memory, state: int) -> int:
        if memory.route is not None and self._travelling(memory, state):
            return self._routes[memory.route].moves[state]
        hold, rows, lowest = self._table(memory)
        if rows[state] < 0 or memory.counter < lowest[rows[state]] or memory.steps:
            raise InputError(f"the strategy cannot be in state {self._model.names.state(state)} with this memory")
        return int(hold.moves[rows[state], memory.counter - 1])

    def _memory(self, memory: Hashable) -> Memory:
        """A plain tuple or list will do, so that a memory survives being stored as JSON."""
        match memory:
            case (None, int(counter), 0) if self._plan.play.sure is not None and 0 < counter <= self._window:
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
            return state_named(self._model, state)
        return _position(state, self._model.state_count, "state")

    def _target(self, state: int, move: int, choice: int | str, branch: int | str) -> int:
        graph, names = self._model.graph, self._model.names
        choices = graph.choices(state)
        if isinstance(choice, str):
            own = self._model.choice_names(state)[move] in (choice, plain_name(choice))
        else:
            own = _position(choice, len(choices), "choice") == move
        if not own:
            action = self._model.choice_names(state)[move]
            raise InputError(f"in state {names.state(state)} the strategy takes {action} (choice {move}), not {choice}")
        branches = graph.branches(choices[move])
        if not isinstance(branch, str):
            return int(graph.target[branches[_position(branch, len(branches), "branch")]])
        target = self._state(branch)
        if target not in graph.target[branches.start : branches.stop]:
            raise InputError(f"the strategy's choice in state {names.state(state)} has no branch to {branch}")
        return target


def _position(value: int, count: int, kind: str) -> int:
    try:
        position = operator.index(value)
    except TypeError:
        raise InputError(f"a {kind} is given by its number or its name, not by a {type(value).__name__}") from None
    if not 0 <= position < count:
        raise InputError(f"there is no {kind} {integer_text(position)}; the numbers run from 0 to {count - 1}")
    return position


def synthesise(
    model: Model, query: Query, play: Play, epsilon: Fraction, constants: Constants | None = None
) -> Strategy:
    """Under a sure guarantee it earns within `epsilon` of the play's route. `constants` are only recorded."""
    return Strategy(model, query, make_plan(model, query, play, epsilon, [query.start]), dict(constants or {}))


def save_strategies(path: PathLike, strategies: Sequence[Strategy]) -> None:
    """Write strategies for one model to one file. Those for a curve's corners share their query's name."""
    if not strategies:
        raise InputError("there is no strategy to save", os.fspath(path))
    writer = Writer(strategies[0]._model)
    entries = [writer.strategy(strategy._query, strategy._plan) for strategy in strategies]
    write_atomically(path, document_text("strategy", strategies[0]._constants, entries))


def load_strategy(path: PathLike, model: Model, query: str | None = None, corner: int | None = None) -> Strategy:
    """Read a strategy from a strategy file or a certificate. Its promise is taken on trust: the checker proves it.

    `query` and `corner` pick one where the file has several.
    """
    document = read_document(path, model)
    try:
        asked, plan = _pick(document.entries, query, corner)
        weights = [route.weight for route in plan.play.routes]
        if weights and (min(weights) <= 0 or sum(weights) != 1):
            raise InputError("the weights of the routes must be positive and sum to 1")
        if (plan.give_up is not None) != (len(weights) == 1 and plan.play.sure is not None):
            raise InputError("a strategy gives up exactly if it has one route and a sure strategy")
        plan = replace(plan, play=trimmed(model, plan.play, [asked.start]))
    except InputError as error:
        raise InputError(error.cause, os.fspath(path)) from None
    return Strategy(model, asked, plan, document.constants)


def _pick(entries: Sequence[Entry], name: str | None, corner: int | None) -> tuple[Query, Plan]:
    names = list(dict.fromkeys(entry.name for entry in entries))
    if name is None and len(names) > 1:
        raise InputError(f"the file holds several queries; name one of {', '.join(names)}")
    wanted = None if name is None else plain_name(name)
    if wanted is not None and wanted not in names:
        raise InputError(f"the file holds no query {name}{suggestion(wanted, names)}")
    found = [(entry.query, plan) for entry in entries if wanted in (None, entry.name) for plan in entry.plans()]
    if not found or found[0][0].ask is Ask.REGION:
        raise InputError("the file holds no strategy for this query")
    if corner is None and len(found) > 1:
        raise InputError(f"the file holds a strategy for each of {len(found)} corners; pick one with corner=")
    return found[_position(corner or 0, len(found), "corner")]

"""The part of a play that a run can visit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wmpdecl.model.arrays import Indices, Mask, members, owners, starts, where
from wmpdecl.model.evidence import SETTLE, Hold, Play, Route
from wmpdecl.model.mdp import Model
from wmpdecl.support.clock import check_time
from wmpdecl.support.errors import InputError


def trimmed(model: Model, play: Play, roots: Sequence[int]) -> Play:
    """The play without what no run from `roots` meets. It is an error if such a run finds no move."""
    routes = tuple(_trimmed_route(model, route, roots) for route in play.routes if route.weight)
    if not routes:
        return Play(sure=_trimmed_hold(model, play.sure, roots))
    settled = _trimmed_hold(model, play.settled, [state for route in routes for state in stops(route)])
    sure = None if play.sure is None else _trimmed_hold(model, play.sure, waypoints(routes[0]))
    return Play(routes, settled, sure)


def stops(route: Route) -> list[int]:
    return [state for state, move in route.moves.items() if move == SETTLE]


def waypoints(route: Route) -> list[int]:
    return [state for state, move in route.moves.items() if move != SETTLE]


def rows_of(model: Model, hold: Hold) -> Indices:
    """Per state of the model, its row in the hold, or -1."""
    rows = np.full(model.state_count, -1, np.int32)
    rows[hold.states] = np.arange(len(hold.states))
    return rows


def lowest_counters(hold: Hold) -> Indices:
    """Per row, the lowest counter with which a run can be there."""
    if hold.restart is None:
        return np.ones(len(hold.states), np.int32)
    return np.minimum(hold.restart, hold.moves.shape[1])


def held_from(model: Model, hold: Hold, roots: Iterable[int]) -> Mask:
    """The states that the hold's moves can lead to."""
    first, lowest = model.graph.choice_start[hold.states], lowest_counters(hold)
    used = np.zeros(model.choice_count, bool)
    for column in range(hold.moves.shape[1]):
        check_time()
        used[(first + hold.moves[:, column])[lowest <= column + 1]] = True
    return _reached(model, where(used), roots)


def _reached(model: Model, choices: Indices, roots: Iterable[int]) -> Mask:
    """The states that some choices, in rising order, can lead to."""
    graph = model.graph
    branches, offsets = members(graph.branch_start, choices)
    counts = np.bincount(owners(graph.choice_start)[choices], minlength=model.state_count)
    bounds, targets = offsets[starts(counts)].tolist(), graph.target[branches].tolist()
    seen, pending = bytearray(model.state_count), list(roots)
    while pending:
        state = pending.pop()
        if not seen[state]:
            check_time()
            seen[state] = True
            pending += targets[bounds[state] : bounds[state + 1]]
    return np.frombuffer(seen, bool)


def _trimmed_route(model: Model, route: Route, roots: Sequence[int]) -> Route:
    moving = sorted(waypoints(route))
    choices = model.graph.choice_start[moving] + np.array([route.moves[state] for state in moving], np.int32)
    visited = where(_reached(model, choices, roots)).tolist()
    for state in visited:
        if state not in route.moves:
            raise _no_move(model, state)
    return replace(route, moves={state: int(route.moves[state]) for state in visited})


def _trimmed_hold(model: Model, hold: Hold | None, roots: Sequence[int]) -> Hold:
    if hold is None:
        raise InputError("the strategy does not say how to keep a value")
    visited = where(held_from(model, hold, roots))
    rows = rows_of(model, hold)[visited]
    if (rows < 0).any():
        raise _no_move(model, int(visited[rows.argmin()]))
    return Hold(
        visited,
        hold.value.take(rows),
        hold.rank[rows],
        hold.moves[rows],
        None if hold.restart is None else hold.restart[rows],
        None if hold.potential is None else [hold.potential[row] for row in rows.tolist()],
    )


def _no_move(model: Model, state: int) -> InputError:
    return InputError(f"the strategy can reach state {model.names.state(state)} but has no move there")

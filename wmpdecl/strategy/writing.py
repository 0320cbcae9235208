"""Plans and caps as JSON, by state and action name. docs/certificates.md has the format."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from wmpdecl.model.arrays import Indices
from wmpdecl.model.evidence import SETTLE, Cap, Dual, Hold, Refutation, Route
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Answer, Ask, Bounds, Curve, Query, Region
from wmpdecl.strategy.plan import FORMAT, Constants, GiveUp, Plan
from wmpdecl.strategy.reach import lowest_counters
from wmpdecl.support.clock import check_time
from wmpdecl.support.numbers import fraction_text

Json = dict[str, Any]


class _Rows(dict[str, Any]):
    """A table by state name, written one state to a line."""


def document_text(kind: str, constants: Constants, entries: Sequence[Json]) -> str:
    recorded = {name: value if isinstance(value, bool) else fraction_text(value) for name, value in constants.items()}
    document = {"format": FORMAT, "kind": kind, "constants": recorded, "entries": list(entries)}
    return "".join(_pieces(document, "\n", json.JSONEncoder(ensure_ascii=False))) + "\n"


def _pieces(value: Any, margin: str, encoder: json.JSONEncoder) -> Iterator[str]:
    """JSON in which only what holds objects is spread over lines."""
    is_object = isinstance(value, dict)
    parts = value.values() if is_object else value if isinstance(value, list) else ()
    if not (value and isinstance(value, _Rows)) and not any(isinstance(part, dict | list) for part in parts):
        yield encoder.encode(value)
        return
    separator = "{" if is_object else "["
    for key, part in value.items() if is_object else enumerate(value):
        check_time()
        yield f"{separator}{margin} {encoder.encode(key) + ': ' if is_object else ''}"
        if isinstance(value, _Rows):
            yield encoder.encode(part)
        else:
            yield from _pieces(part, margin + " ", encoder)
        separator = ","
    yield margin + ("}" if is_object else "]")


def _present(**fields: Any) -> Json:
    return {key: value for key, value in fields.items() if value is not None}


def _numbers(**fields: Fraction | int | None) -> Json:
    return {key: fraction_text(value) for key, value in fields.items() if value is not None}


class Writer:
    def __init__(self, model: Model) -> None:
        self._name = cache(model.names.state)
        self._actions = cache(model.choice_names)

    def strategy(self, query: Query, plan: Plan) -> Json:
        return {"name": query.name, "query": self._query(query), "plays": [self._plan(plan)]}

    def certificate(self, query: Query, answer: Answer, plans: Sequence[Plan], cap: Cap | None) -> Json:
        return _present(
            name=query.name,
            query=self._query(query),
            answer=self._answer(answer),
            plays=[self._plan(plan) for plan in plans],
            cap=cap and self._cap(cap),
        )

    def _query(self, query: Query) -> Json:
        return _present(
            text=query.body(),
            ask=query.ask.value,
            window=query.objective.window,
            mode=query.mode and query.mode.value,
            **_numbers(threshold=query.threshold, probability=query.probability, bound=query.bound),
            start=None if query.ask is Ask.REGION else self._name(query.start),
        )

    def _answer(self, answer: Answer) -> Any:
        match answer:
            case bool():
                return answer
            case Fraction():
                return fraction_text(answer)
            case Bounds(low, high):
                return _numbers(low=low, high=high)
            case Region(states):
                return [self._name(state) for state in states]
            case Curve(corners, error):
                return {"corners": [[*map(fraction_text, corner)] for corner in corners], **_numbers(error=error)}
        return str(answer)

    def _plan(self, plan: Plan) -> Json:
        play = plan.play
        return _present(
            earns=_numbers(**asdict(plan.promise)),
            routes=[self._route(route) for route in play.routes] or None,
            settled=play.settled and self._hold(play.settled),
            give_up=plan.give_up and self._give_up(plan.give_up),
            sure=play.sure and self._hold(play.sure),
        )

    def _give_up(self, give_up: GiveUp) -> Json:
        order = None if give_up.order is None else [self._name(state) for state in give_up.order]
        return _present(**_numbers(after=give_up.after, epsilon=give_up.epsilon, grid=give_up.grid), order=order)

    def _route(self, route: Route) -> Json:
        rows = _Rows()
        columns = _present(expectation=route.expectation, probability=route.probability)
        for state, move in route.moves.items():
            check_time()
            numbers = {key: fraction_text(column[state]) for key, column in columns.items()}
            rows[self._name(state)] = {"move": None if move == SETTLE else self._actions(state)[move], **numbers}
        return {"weight": fraction_text(route.weight), "states": rows}

    def _hold(self, hold: Hold) -> Json:
        rows = _Rows()
        for at, (state, lowest) in enumerate(zip(hold.states.tolist(), lowest_counters(hold).tolist(), strict=True)):
            check_time()
            moves, actions = hold.moves[at], self._actions(state)
            row: Json = {"value": fraction_text(hold.value[at]), "rank": int(hold.rank[at])}
            if hold.potential is not None:
                row |= {"move": actions[moves[0]], "potential": fraction_text(hold.potential[at])}
            else:
                changes = np.flatnonzero(moves[lowest:] != moves[lowest - 1 : -1]) + lowest + 1
                row["moves"] = [[counter, actions[moves[counter - 1]]] for counter in [lowest, *changes.tolist()]]
            rows[self._name(state)] = row
        return rows

    def _cap(self, cap: Cap) -> Json:
        return _present(
            trap=cap.trap and self._refutation(cap.trap, None),
            blocks=cap.inside and self._refutation(cap.inside, cap.blocks),
            duals=[self._dual(dual) for dual in cap.duals] or None,
        )

    def _refutation(self, refutation: Refutation, blocks: Indices | None) -> Json:
        rows = _Rows()
        for at, state in enumerate(refutation.states.tolist()):
            check_time()
            rows[self._name(state)] = _present(
                block=None if blocks is None else int(blocks[state]),
                ceiling=fraction_text(refutation.ceiling[at]),
                layer=None if refutation.layer is None else int(refutation.layer[at]),
                potential=None if refutation.potential is None else fraction_text(refutation.potential[at]),
            )
        return rows

    def _dual(self, dual: Dual) -> Json:
        bound = _Rows()
        for state, value in dual.bound.items():
            check_time()
            bound[self._name(state)] = fraction_text(value)
        return {"weights": _numbers(**dual.weights._asdict()), "bound": bound}

"""Keeps apart the rewards of a JANI edge's destinations, which Storm would average.

Storm builds a model in which each destination is an edge of its own, taken for certain. Two more rewards for each
automaton record the edge that it came from and its probability. Each choice of that model is a branch of the real one.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from wmpdecl.formats.naming import Column
from wmpdecl.formats.raw import RawModel, Reward, combine
from wmpdecl.formats.storm import Built
from wmpdecl.model.arrays import Graph, Levels, owners, starts, where
from wmpdecl.support.errors import InputError

Json = dict[str, Any]


def pays_by_outcome(model: Json, reward: str) -> bool:
    """Whether Storm would weigh the reward by probabilities. Levels and defaults other than 0 make it do so too."""
    defaults = [variable.get("initial-value", 0) for variable in model["variables"] if variable.get("transient")]
    if any(default not in (0, "\0" + "0.0") and default is not True for default in defaults) or _levels(model) - {0}:
        return True
    for edge in _edges(model):
        paid = [_values_of(reward, destination) for destination in edge["destinations"]]
        if any(values != paid[0] for values in paid):
            return True
    return False


def built_by_outcome(model: Json, build: Callable[[Json, list[str], list[str]], Built], hidden: Set[str]) -> RawModel:
    used = Counter(element["automaton"] for element in model["system"]["elements"])
    if max(used.values()) > 1:
        raise InputError("rewards on destinations cannot be kept apart where an automaton occurs twice in the system")
    automata = [automaton for automaton in model["automata"] if automaton["name"] in used]
    counters = [f"_wmpdecl_edge{at}" for at in range(len(automata))]
    factors = [f"_wmpdecl_chance{at}" for at in range(len(automata))]
    level = min(_levels(model), default=0)
    added = [{"name": name, "type": "real", "transient": True, "initial-value": 0} for name in counters + factors]
    split = [
        {**automaton, "edges": list(_split_edges(automaton, counter, factor, level))}
        for automaton, counter, factor in zip(automata, counters, factors, strict=True)
    ]
    built = build({**model, "variables": model["variables"] + added, "automata": split}, counters, factors)
    raw = built.model({*hidden, *counters, *factors})
    edges = [levels for name in counters for levels in _choice_values(built, name)]
    # An automaton that takes no part in a choice leaves its factor at 0, which stands for 1.
    chances = [
        Levels.of([value or Fraction(1) for value in levels.values], levels.index)
        for name in factors
        for levels in _choice_values(built, name)
    ]
    return _joined(
        raw, edges, reduce(lambda left, right: combine(Fraction.__mul__, left, right), chances, raw.probability)
    )


def _edges(model: Json) -> Iterator[Json]:
    return (edge for automaton in model["automata"] for edge in automaton["edges"])


def _values_of(name: str, destination: Json) -> list[Any]:
    return [assignment["value"] for assignment in destination.get("assignments", []) if assignment["ref"] == name]


def _levels(model: Json) -> set[int]:
    holders = (holder for edge in _edges(model) for holder in (edge, *edge["destinations"]))
    return {assignment.get("index", 0) for holder in holders for assignment in holder.get("assignments", [])}


def _split_edges(automaton: Json, counter: str, factor: str, level: int) -> Iterator[Json]:
    for number, edge in enumerate(automaton["edges"], 1):
        guard = edge.get("guard", {"exp": True})["exp"]
        for destination in edge["destinations"]:
            chance = destination.get("probability", {"exp": 1})["exp"]
            marks = [
                {"ref": ref, "value": value, "index": level} for ref, value in ((counter, number), (factor, chance))
            ]
            certain = {"location": destination["location"], "assignments": destination.get("assignments", []) + marks}
            possible = {"op": "∧", "left": guard, "right": {"op": "≠", "left": chance, "right": 0}}
            yield {**edge, "guard": {"exp": possible}, "destinations": [certain]}


def _choice_values(built: Built, name: str) -> list[Levels]:
    return [part.written for part in built.archive.reward(name) if part.applies_to == "choices"]


def _joined(raw: RawModel, edges: list[Levels], probability: Levels) -> RawModel:
    """Make one choice of all those that share their state, their action and their edges."""
    state = owners(raw.graph.choice_start)
    keys = [*(levels.index for levels in edges), raw.actions.index, state]
    order = np.lexsort(keys)
    begins = np.append(True, np.logical_or.reduce([np.diff(key[order]) != 0 for key in keys]))
    leaders = order[begins]
    choice_start = starts(np.bincount(state[leaders], minlength=raw.graph.state_count))
    return replace(
        raw,
        graph=Graph(choice_start, where(np.append(begins, True)), raw.graph.target[order]),
        probability=probability.take(order),
        rewards=[
            part if part.applies_to == "states" else Reward("branches", part.written.take(order), part.reading)
            for part in raw.rewards or ()
        ],
        actions=Column(raw.actions.texts, raw.actions.index[leaders]),
    )

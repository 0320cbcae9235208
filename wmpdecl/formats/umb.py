"""The unified Markov binary format: a tar archive of arrays, described by its index.json."""

from collections.abc import Mapping

import numpy as np

from wmpdecl.formats.naming import Column
from wmpdecl.formats.packed import decompressed, tar_members
from wmpdecl.formats.raw import RawModel, Reward, choose_reward, refuse_constants, unsupported
from wmpdecl.formats.rounding import Reading, as_written
from wmpdecl.formats.umb_arrays import Arrays
from wmpdecl.formats.umb_index import Entry, Type
from wmpdecl.formats.umb_variables import state_variables
from wmpdecl.model.arrays import Graph, Indices, Levels
from wmpdecl.model.source import Import
from wmpdecl.support.errors import InputError
from wmpdecl.support.files import read_bytes
from wmpdecl.support.limits import enforce

PROBABILITIES = "branch-to-probability.bin"


def read(request: Import) -> RawModel:
    refuse_constants(request.constants)
    archive = Archive(decompressed(read_bytes(request.path)))
    return archive.model(request.reward)


class Archive:
    """`exact` holds numbers that replace those in some of the archive's files."""

    def __init__(self, data: bytes, exact: Mapping[str, Levels] | None = None) -> None:
        self.arrays = Arrays(tar_members(data))
        self._exact = exact or {}
        if "index.json" not in self.arrays.files:
            raise InputError("this is not a UMB file: it has no index.json")
        self._index = Entry.parse(bytes(self.arrays.files["index.json"]))
        if (version := self._index.count("format-version")) != 1:
            raise InputError(f"this is version {version} of UMB; version 1 can be read")
        self._system = self._index.child("transition-system")
        if kind := _unsupported_type(self._system):
            raise unsupported(kind)
        self.sizes = {part: self._system.count(f"#{part}") for part in ("states", "choices", "branches")}
        enforce("states", self.sizes["states"])
        enforce("branches", max(self.sizes["choices"], self.sizes["branches"]))
        self._rewards = self._annotations("rewards")

    def model(self, reward: str | None) -> RawModel:
        if reward == "default" and reward not in self._rewards and "" in self._rewards:
            reward = ""
        chosen = choose_reward(reward, list(self._rewards))
        states, choices, branches = self.sizes.values()
        if PROBABILITIES not in self.arrays.files and branches:
            raise InputError(f"the archive has no {PROBABILITIES}")
        probability, reading = self._numbers(PROBABILITIES, self._system.type("branch-probability-type"), branches)
        graph = Graph(
            self.arrays.offsets("state-to-choices.bin", states, choices),
            self.arrays.offsets("choice-to-branches.bin", choices, branches),
            self.arrays.indices("branch-to-target.bin", "<u8", branches, states),
        )
        labels = self._labels()
        return RawModel(
            graph=graph,
            probability=probability,
            reading=reading,
            rewards=None if chosen is None else self.reward(chosen),
            labels=labels,
            initial=self.arrays.members("state-is-initial.bin", states),
            deadlocks=labels.get("deadlock", np.zeros(0, np.int32)),
            variables=state_variables(self._index.child("valuations").child("states"), self.arrays, states),
            actions=self._actions(),
            is_chain=self._system.count("#players") == 0,
        )

    def reward(self, name: str) -> list[Reward]:
        kind = self._rewards[name][1].type("type")
        if kind.name.endswith("interval"):
            raise unsupported("MDP with interval rewards")
        files = self.reward_files(name)
        return [Reward(part, *self._numbers(file, kind, self.sizes[part])) for part, file in files.items()]

    def reward_files(self, name: str) -> dict[str, str]:
        """For each of "states", "choices" and "branches" that has rewards, the file that holds them."""
        folder, entry = self._rewards[name]
        parts = entry.get("applies-to", list)
        if entry.has("probability-type") or not all(isinstance(part, str) and part in self.sizes for part in parts):
            raise InputError(f'the reward structure "{name}" must give fixed numbers to states, choices or branches')
        return {part: f"{folder}/{part}/values.bin" for part in parts}

    def _numbers(self, file: str, kind: Type, count: int) -> tuple[Levels, Reading]:
        return (self._exact[file], as_written) if file in self._exact else self.arrays.numbers(file, kind, count)

    def _annotations(self, group: str) -> dict[str, tuple[str, Entry]]:
        """By name, each one's folder and description. Storm stores an unnamed one as `default`."""
        return {
            entry.name("alias", "" if key == "default" else key): (f"annotations/{group}/{key}", entry)
            for key, entry in self._index.child("annotations").child(group).children().items()
        }

    def _labels(self) -> dict[str, Indices]:
        return {
            name or "default": self.arrays.members(f"{folder}/states/values.bin", self.sizes["states"])
            for name, (folder, _) in self._annotations("aps").items()
        }

    def _actions(self) -> Column:
        count = self._system.count("#choice-actions", 0)
        if not count or "actions/choices/string-mapping.bin" not in self.arrays.files:
            return Column([""], np.zeros(self.sizes["choices"], np.int32))
        texts = self.arrays.strings("actions/choices", count)
        return Column(texts, self.arrays.indices("actions/choices/values.bin", "<u4", self.sizes["choices"], count))


def _unsupported_type(system: Entry) -> str | None:
    time, players = system.get("time", str), system.count("#players")
    if time != "discrete":
        known = {"stochastic": "CTMDP" if players else "CTMC", "urgent-stochastic": "MA (Markov automaton)"}
        return known.get(time, f"unknown, with time {time[:40]!r}")
    if players > 1:
        return f"SMG (a game of {players} players)"
    if system.count("#observations", 0):
        return "POMDP"
    if not system.has("branch-probability-type"):
        return "LTS"
    if system.type("branch-probability-type").name.endswith("interval"):
        return "interval MDP" if players else "interval DTMC"
    return None

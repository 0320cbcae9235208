"""A sweep as one value that can be sent to any machine. Its rows are numbered: a row is one query at one point."""

import hashlib
import os
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from wmpdecl import __version__
from wmpdecl.cli.sweep.grid import Grid, Value
from wmpdecl.formats import is_model_file
from wmpdecl.language import ParsedSpec, parse
from wmpdecl.language.parser import syntax_tree
from wmpdecl.language.problems import Source, listing, nearest
from wmpdecl.support.errors import InputError
from wmpdecl.support.files import read_bytes, read_text
from wmpdecl.support.numbers import fraction_text
from wmpdecl.views.rows import Row, constant_field


class Question(NamedTuple):
    name: str
    asked: str | None  # The text of an --ask.


class ModelFile(NamedTuple):
    path: str
    content: bytes


@dataclass(frozen=True, eq=False)
class Job:
    path: str
    text: str | None  # None where `path` is a model file.
    model_file: ModelFile | None
    reward: str | None
    grid: Grid
    questions: tuple[Question, ...]
    backend: str
    tolerance: Fraction
    limits: dict[str, int]
    version: str = __version__

    @property
    def size(self) -> int:
        return self.grid.size * len(self.questions)

    def model_of(self, row: int) -> int:
        return row // (self.grid.per_model * len(self.questions))

    def task(self, row: int) -> tuple[dict[str, Value], Question]:
        point, question = divmod(row, len(self.questions))
        return self.grid.point(point), self.questions[question]

    def heading(self, row: int) -> Row:
        """The fields that say which row this is."""
        point, question = self.task(row)
        const = {name: constant_field(value) for name, value in point.items()}
        return {"spec": self.path, "const": const, "query": question.name}

    def failure(self, row: int, code: int, message: str) -> Row:
        return self.heading(row) | {"answer": None, "exact": False, "error": message, "exit": code}

    def fingerprint(self) -> dict[str, object]:
        """All that the rows depend on, under the names that a message would use."""
        axes = [[a.name, constant_field(a.first), fraction_text(a.step), a.count] for a in self.grid.axes]
        return {
            "spec": self.text and hashlib.sha256(self.text.encode()).hexdigest(),
            "model file": self.model_file and hashlib.sha256(self.model_file.content).hexdigest(),
            "--const": axes,
            "choice of queries": [list(question) for question in self.questions],
            "--reward": self.reward,
            "--backend": self.backend,
            "--tolerance": fraction_text(self.tolerance),
        }


def job_of(arguments: Namespace) -> Job:
    """Whatever is wrong at every point is refused here, if it shows without a model."""
    (path,) = arguments.specs
    text = None if is_model_file(path) else read_text(path, "spec_bytes")
    spec = None if text is None else parse(text, path, os.path.dirname(path))
    names = [name for name, _ in arguments.const]
    if spec is not None:
        _check_flags(spec, names, arguments.reward)
    grid = Grid(arguments.const, names if spec is None else spec.model_constants)
    questions = _questions(path, spec.query_names if spec else (), arguments.query, arguments.ask)
    imported = path if spec is None else spec.imported_path
    model_file = None if imported is None else ModelFile(imported, read_bytes(imported))
    options = (arguments.backend, arguments.tolerance, dict(arguments.limit))
    return Job(path, text, model_file, arguments.reward, grid, questions, *options)


def _check_flags(spec: ParsedSpec, constants: Sequence[str], reward: str | None) -> None:
    if reward is not None:
        raise InputError("--reward is for a model file; a spec names the reward in its import", spec.name)
    for name in constants:
        _check_known("constant", name, spec.declared_constants, spec.name)


def _check_known(kind: str, name: str, known: Sequence[str], path: str) -> None:
    if name not in known:
        advice = nearest(name, known) or f"; it has {listing(known) or 'none'}"
        raise InputError(f"the spec has no {kind} {name}{advice}", path)


def _questions(path: str, own: Sequence[str], chosen: Sequence[str], asked: Sequence[str]) -> tuple[Question, ...]:
    for name in chosen:
        _check_known("query", name, own, path)
    texts: dict[str, str | None] = {name: None for name in own if name in chosen or not (chosen or asked)}
    for text in asked:
        stem = syntax_tree(Source("<query>", text), "lone_query").name.text
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        texts[next(name for name in names if name not in texts)] = text
    if not texts:
        raise InputError("there is no query to sweep; give one, as in --ask 'maximize E[fwmp(10)]'", path)
    return tuple(Question(*entry) for entry in texts.items())

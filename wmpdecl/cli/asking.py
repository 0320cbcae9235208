"""The queries of `--ask`: their names, and the constants that are theirs alone."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from wmpdecl.formats import declared_constants
from wmpdecl.language import ParsedSpec, parse_query
from wmpdecl.language.constants import Constants
from wmpdecl.language.parser import syntax_tree
from wmpdecl.language.problems import Source
from wmpdecl.language.syntax import Expression, Question, Reference, Valuation, variables
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Query


class Asked(NamedTuple):
    name: str
    text: str

    def query(self, model: Model, constants: Constants) -> Query:
        return replace(parse_query(self.text, model, constants), name=self.name)


def named(texts: Sequence[str], taken: Collection[str]) -> list[Asked]:
    """Queries of one name are told apart as `query`, `query_2`, `query_3`."""
    used, found = set(taken), []
    for text in texts:
        stem = _syntax(text).name.text
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        found.append(Asked(next(name for name in names if name not in used), text))
        used.add(found[-1].name)
    return found


def names_read(texts: Sequence[str]) -> set[str]:
    """The constants that these queries use. A query that does not parse is refused."""
    return {word.text for text in texts for word in variables(_expressions(_syntax(text)))}


def own_constants(texts: Sequence[str], given: Collection[str], path: str, spec: ParsedSpec | None) -> frozenset[str]:
    """Those of `given` that the queries use, and that the spec, or else the model file, does not declare."""
    used = frozenset(names_read(texts).intersection(given))
    return used and used.difference(spec.declared_constants if spec else declared_constants(path))


def _syntax(text: str) -> Question:
    question: Question = syntax_tree(Source("<query>", text), "lone_query")
    return question


def _expressions(question: Question) -> Iterator[Expression | None]:
    body, expect = question.body, question.expect
    yield from (body.threshold, body.probability, body.bound, *(measure.window for measure in body.measures))
    for state in (question.origin, *(expect.states if expect else ())):
        if isinstance(state, Reference):
            yield from state.indices
        elif isinstance(state, Valuation):
            yield from (setting.value for setting in state.settings)
    if expect:
        yield expect.value if isinstance(expect.value, Expression) else None
        yield from (number for corner in expect.corners for number in corner)

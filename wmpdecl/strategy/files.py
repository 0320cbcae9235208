"""Controllers to and from strategy files."""

import os
from collections.abc import Sequence
from dataclasses import replace

from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Ask, Query
from wmpdecl.strategy.controller import Controller, position
from wmpdecl.strategy.fields import plain_name
from wmpdecl.strategy.plan import Plan
from wmpdecl.strategy.reach import trimmed
from wmpdecl.strategy.reading import Entry, read_document
from wmpdecl.strategy.writing import Writer, document_text
from wmpdecl.support.errors import InputError, suggestion
from wmpdecl.support.files import PathLike


def strategies_text(strategies: Sequence[Controller]) -> str:
    """One file for strategies on one model. Those for a curve's corners share their query's name."""
    writer = Writer(strategies[0].model)
    entries = [writer.strategy(strategy.query, strategy.plan) for strategy in strategies]
    return document_text("strategy", strategies[0].constants, entries)


def load_strategy(path: PathLike, model: Model, query: str | None = None, corner: int | None = None) -> Controller:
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
    return Controller(model, asked, plan, document.constants)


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
        advice = "pick one with --corner N, or in Python with corner=N"
        raise InputError(f"the file holds a strategy for each of {len(found)} corners; {advice}")
    return found[position(corner or 0, len(found), "corner")]

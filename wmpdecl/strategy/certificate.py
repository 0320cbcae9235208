"""Answers with their evidence, as the text of one file."""

from collections.abc import Iterable
from fractions import Fraction

from wmpdecl.model.evidence import Evidence
from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Answer, Query, Region, Undecided
from wmpdecl.strategy.plan import Constants
from wmpdecl.strategy.synthesis import make_plan
from wmpdecl.strategy.writing import Writer, document_text
from wmpdecl.support.clock import report


def certificate_text(
    model: Model, entries: Iterable[tuple[Query, Answer, Evidence, Fraction]], constants: Constants | None = None
) -> str:
    """An entry's last part is the epsilon of its strategy. Undecided queries are left out."""
    writer, written = Writer(model), []
    for query, answer, evidence, epsilon in entries:
        if isinstance(answer, Undecided):
            continue
        report(f"writing the evidence for {query.name}")
        roots = answer.states if isinstance(answer, Region) else (query.start,)
        plans = [make_plan(model, query, play, epsilon, roots) for play in evidence.plays if roots]
        written.append(writer.certificate(query, answer, plans, evidence.cap))
    return document_text("certificate", constants or {}, written)

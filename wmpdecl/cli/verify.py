"""`wmpdecl verify`. Like the checker, it loads no solver and no kernel."""

from argparse import Namespace
from fractions import Fraction

from wmpdecl.cli import exits
from wmpdecl.cli.channel import Channel
from wmpdecl.cli.loading import programs
from wmpdecl.cli.results import answer_record, judge, report_query
from wmpdecl.formats import is_model_file
from wmpdecl.language import Program
from wmpdecl.language.problems import listing
from wmpdecl.model.query import Ask, Mode, Query
from wmpdecl.strategy import Promise
from wmpdecl.strategy.explain import promise_text
from wmpdecl.support.errors import Rejected
from wmpdecl.verify import Established, verify_file
from wmpdecl.views.answers import answer_text, promise_fields


def run(arguments: Namespace, out: Channel) -> None:
    out.awaiting(arguments.specs[0], [None])
    for program in programs(arguments, out, needs_queries=False):
        names = [query.name for query in program.queries]
        unasked = is_model_file(program.name) and not names
        try:
            established = verify_file(
                arguments.file,
                program.model,
                program.queries,
                names=names if arguments.query or arguments.ask else None,
                constants=program.constants,
                own_queries=unasked,
            )
        except Rejected as error:
            out.fail(error.exit_code, str(error), program.name)
            return
        for each in established:
            _report(program, each, unasked, out)
        out.awaiting(program.name, [])
        covered = {each.query.name for each in established}
        if uncovered := [name for name in names if name not in covered]:
            out.warn(f"{arguments.file}: warning: it says nothing about {listing(uncovered)}")


def _report(program: Program, established: Established, unasked: bool, out: Channel) -> None:
    query, answer, promise = established.query, established.answer, established.promise
    asked = f"{query.body()} from {program.model.names.state(query.start)}"
    title = f"{query.name} ({asked})" if unasked else query.name
    checked = {"verified": "strategy" if answer is None else "answer", "asked": asked}
    if answer is not None:
        out.result(answer_record(program, query, answer) | {"engines": []} | checked)
        out.text(f"{title}: {answer_text(program.model, answer)}  [verified]")
        judge(program, query, answer, out)
    elif promise is not None:
        out.result({"spec": program.name, "query": query.name, "promised": promise_fields(promise), **checked})
        out.text(f"{title}: the strategy is verified. {promise_text(query, promise)}")
        if query.expect is not None and _refutes_expect(query, promise):
            expected = answer_text(program.model, query.expect)
            report_query(program, query, exits.MISSED, f"expected {expected}, but the strategy does better", out)


def _refutes_expect(query: Query, promise: Promise) -> bool:
    """A strategy bounds an optimum only from below."""
    if query.ask is Ask.CHECK:
        return not query.expect and (query.bound is None or promise.expectation >= query.bound)
    if not isinstance(query.expect, Fraction):
        return True  # It keeps a guarantee that was expected to be infeasible.
    guaranteed = promise.sure if query.mode is Mode.SURE else promise.almost_sure
    earned = {Ask.PROBABILITY: promise.probability, Ask.THRESHOLD: guaranteed}.get(query.ask, promise.expectation)
    return earned is not None and earned > query.expect

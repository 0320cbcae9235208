"""What the commands that answer queries say alike."""

from wmpdecl.cli import exits
from wmpdecl.cli.channel import Channel
from wmpdecl.language import Program
from wmpdecl.model.query import Answer, Query, Undecided, expectation_met
from wmpdecl.views.answers import answer_fields, answer_text, miss_text


def answer_record(program: Program, query: Query, answer: Answer) -> dict[str, object]:
    record = {"spec": program.name, "query": query.name, **answer_fields(program.model, answer)}
    if query.expect is not None:
        record["expect"] = answer_fields(program.model, query.expect)["answer"]
        record["expect_met"] = expectation_met(query, answer)
    return record


def judge(program: Program, query: Query, answer: Answer, out: Channel) -> None:
    """Report an `expect` that is missed, and an `expect` or a `check` that bounds cannot decide."""
    model, met = program.model, expectation_met(query, answer)
    if isinstance(answer, Undecided):
        code, message = exits.UNFINISHED, "the bounds cannot decide this check"
    elif met or query.expect is None:
        return
    elif met is None:
        expected = answer_text(model, query.expect)
        code, message = exits.UNFINISHED, f"the answer is not exact, so it cannot confirm the expected {expected}"
    else:
        code, message = exits.MISSED, miss_text(model, query.expect, answer)
    report_query(program, query, code, message, out)


def report_query(program: Program, query: Query, code: int, message: str, out: Channel, **details: object) -> None:
    placed = f"{query.place or program.name}: query {query.name}: {message}"
    out.fail(code, placed, program.name, query.name, query.place, **details)

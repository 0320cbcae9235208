"""From the flags to a job, and from its rows to the terminal and the output file."""

import os
from argparse import Namespace
from contextlib import ExitStack, closing

from wmpdecl.cli import exits
from wmpdecl.cli.channel import Channel
from wmpdecl.cli.outputs import check_outputs
from wmpdecl.cli.sweep.cluster import Cluster
from wmpdecl.cli.sweep.dispatch import dispatch
from wmpdecl.cli.sweep.job import Job, job_of
from wmpdecl.cli.sweep.journal import Journal, journal_path
from wmpdecl.cli.sweep.processes import Processes
from wmpdecl.support.errors import InputError
from wmpdecl.views.rows import JSON, Layout, Row, constant_text, csv_layout, table_layout

_SAMPLED_VALUES = 100


def run(arguments: Namespace, out: Channel) -> None:
    if arguments.output == "-":
        arguments.output = None
    _check_flags(arguments)
    job = job_of(arguments)
    with ExitStack() as stack:
        pool = Processes(job, arguments.jobs or 1) if arguments.scheduler is None else Cluster(job, arguments.scheduler)
        stack.enter_context(closing(pool))
        journal = None if arguments.output is None else stack.enter_context(closing(_journal(job, arguments)))
        finished = journal.rows if journal else {}
        report = _Report(job, _layout(job, "csv" if arguments.csv else "table"), out)
        for number in sorted(finished):
            report.add(finished[number])
        for number, row in dispatch(job, [n for n in range(job.size) if n not in finished], pool):
            if journal:
                journal.add(number, row)
            report.add(row)
        if journal:
            journal.finish(out)
        report.finish()


def _check_flags(arguments: Namespace) -> None:
    output = arguments.output
    if arguments.csv and arguments.json:
        raise InputError("give --csv or --json, not both")
    if arguments.jobs and arguments.scheduler is not None:
        raise InputError("give --jobs or --scheduler, not both")
    if arguments.resume and output is None:
        raise InputError("--resume continues the sweep that wrote --output FILE, so it needs that flag")
    if output is not None and os.path.exists(output) and not os.path.isfile(output):
        raise InputError("--output needs an ordinary file; without it the rows go to stdout", output)


def _journal(job: Job, arguments: Namespace) -> Journal:
    output = arguments.output
    check_outputs([output, journal_path(output)], [job.path, *([job.model_file.path] if job.model_file else [])])
    flagged = "csv" if arguments.csv else "json" if arguments.json else "table"
    form = {".csv": "csv", ".json": "json"}.get(os.path.splitext(output)[1].lower(), flagged)
    return Journal(job, output, _layout(job, form), arguments.resume)


def _layout(job: Job, form: str) -> Layout:
    if form == "json":
        return JSON
    if form == "csv":
        return csv_layout([axis.name for axis in job.grid.axes])
    widths = {
        axis.name: max(len(constant_text(axis.value(at))) for at in range(axis.count)[-_SAMPLED_VALUES:])
        for axis in job.grid.axes
    }
    return table_layout(widths, max(len(question.name) for question in job.questions))


class _Report:
    def __init__(self, job: Job, layout: Layout, out: Channel) -> None:
        self._job, self._layout, self._out = job, layout, out
        self._count = self._failed = 0
        self._gravest: Row = {"exit": exits.OK}
        out.awaiting(job.path, [None])
        out.text(layout.head.removesuffix("\n"))
        self._show_progress()

    def add(self, row: Row) -> None:
        self._out.result(row)
        self._out.text(self._layout.line(row).removesuffix("\n"))
        for warning in row.get("warnings", ()):
            self._out.warn(f"{self._job.path}: warning: {warning}")
        self._count += 1
        if "error" in row:
            self._failed += 1
            if exits.gravest(self._gravest["exit"], row["exit"]) != self._gravest["exit"]:
                self._gravest = row
        self._show_progress()

    def finish(self) -> None:
        job, row = self._job, self._gravest
        self._out.awaiting(job.path, [])
        if self._failed:
            place = ", ".join(
                [*(f"{name}={str(v).lower()}" for name, v in row["const"].items()), f"query {row['query']}"]
            )
            message = f"{self._failed:,} of {job.size:,} rows failed, such as {place}: {row['error']}"
            self._out.fail(row["exit"], f"{job.path}: {message}", job.path)

    def _show_progress(self) -> None:
        self._out.working_on(f"{self._count:,} of {self._job.size:,} rows done")

"""A sweep's CSV or JSON file, read back as far as a plot needs it."""

import csv
import io
import json
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from wmpdecl.support.errors import InputError
from wmpdecl.support.files import read_text
from wmpdecl.support.numbers import parse_fraction
from wmpdecl.views.rows import CSV_COLUMNS, Row, is_row

_TRUTHS = {"true": True, "false": False}


class Reading(NamedTuple):
    const: Mapping[str, Fraction | bool]
    query: str
    value: Fraction | bool | None
    remark: str  # Why there is no value, or why it is not exact.


def read_sweep(path: str) -> list[Reading]:
    text = read_text(path)
    try:
        readings = _from_json(text) if text.lstrip().startswith("{") else _from_csv(text)
    except InputError as error:
        raise InputError(error.cause, path) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error):
        raise InputError("this is not a CSV or JSON file from wmpdecl sweep, or it is damaged", path) from None
    if not readings:
        raise InputError("the sweep has no rows", path)
    if any(reading.const.keys() != readings[0].const.keys() for reading in readings):
        raise InputError("the rows are not all from one sweep", path)
    return readings


def _from_json(text: str) -> list[Reading]:
    rows = json.loads(text)["results"]
    if not all(map(is_row, rows)):
        raise ValueError
    return [_reading(row["const"], row["query"], _answer(row)) for row in rows]


def _answer(row: Row) -> str:
    """As in CSV."""
    if "bounds" in row:
        return "undecided" if row.get("undecided") else f"between {row['bounds'][0]} and"
    return "{}" if isinstance(row["answer"], list) else "" if row["answer"] is None else str(row["answer"])


def _from_csv(text: str) -> list[Reading]:
    before = csv.field_size_limit(max(len(text), csv.field_size_limit()))  # A region is one long cell.
    try:
        header, *lines = filter(None, csv.reader(io.StringIO(text)))
    finally:
        csv.field_size_limit(before)
    count = len(header) - len(CSV_COLUMNS)
    if tuple(header[count:]) != CSV_COLUMNS or any(len(line) != len(header) for line in lines):
        raise ValueError
    names = [name.removeprefix("const ") for name in header[:count]]
    return [_reading(dict(zip(names, line, strict=False)), line[count], line[count + 1]) for line in lines]


def _reading(const: Mapping[str, str | bool], query: str, answer: str) -> Reading:
    values = {name: _value(str(value)) for name, value in const.items()}
    if answer.startswith("between "):
        return Reading(values, query, parse_fraction(answer.split()[1]), "a lower bound")
    if answer in ("infeasible", "undecided"):
        return Reading(values, query, None, answer)
    if not answer or answer.startswith("{"):
        return Reading(values, query, None, "no number")
    return Reading(values, query, _value(answer), "")


def _value(text: str) -> Fraction | bool:
    return _TRUTHS[text.lower()] if text.lower() in _TRUTHS else parse_fraction(text)

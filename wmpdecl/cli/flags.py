"""The commands' flags. The parent process reads them, so nothing heavy may be imported here."""

import math
import os
import re
import unicodedata
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from wmpdecl.support.errors import InputError
from wmpdecl.support.limits import LIMITS, limited
from wmpdecl.support.numbers import parse_fraction

# A comma starts a new setting only before NAME=, since min(1, 2) is one value.
_NEXT_SETTING = re.compile(r",(?=\s*[^\W\d]\w*\s*=(?!=))")


def text(word: str) -> str:
    """An argument that is no path. In the C locale its UTF-8 may arrive undecoded."""
    with suppress(UnicodeError):
        word.encode()
        return unicodedata.normalize("NFC", word)
    return unicodedata.normalize("NFC", os.fsencode(word).decode("utf-8", "replace"))


def number(word: str) -> Fraction:
    try:
        return parse_fraction(word)
    except InputError as error:
        raise ArgumentTypeError(error.cause) from None


def positive(word: str) -> Fraction:
    if number(word) <= 0:
        raise ArgumentTypeError(f"it must be above 0, not {word}")
    return number(word)


def not_negative(word: str) -> Fraction:
    if number(word) < 0:
        raise ArgumentTypeError(f"it must be at least 0, not {word}")
    return number(word)


def seconds(word: str) -> float:
    return math.inf if word == "inf" else float(max(min(positive(word), 10**9), Fraction(1, 10**9)))


def whole(least: int) -> Callable[[str], int]:
    def read(word: str) -> int:
        value = number(word)
        if value.denominator != 1 or not least <= value < 2**64:
            raise ArgumentTypeError(f"it must be a whole number from {least} to 2^64 - 1, not {word[:40]}")
        return int(value)

    return read


def settings(word: str) -> list[tuple[str, str]]:
    """`N=V`, or several with commas between them, as PRISM takes them."""
    pairs = [setting.partition("=") for setting in _NEXT_SETTING.split(text(word))]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise ArgumentTypeError(f"write NAME=VALUE, not {word}")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def limits(word: str) -> list[tuple[str, int]]:
    overrides = [(name, whole(1)(value)) for name, value in settings(word)]
    try:
        with limited(dict(overrides)):
            return overrides
    except InputError as error:
        raise ArgumentTypeError(error.cause) from None


def add_model(parser: ArgumentParser, count: int | str = 1) -> None:
    """`specs`, `const` and `reward`. `count` is argparse's `nargs`."""
    parser.add_argument("specs", nargs=count, metavar="SPEC", help="a .wmp spec, or a PRISM, JANI, DRN or UMB model")
    parser.add_argument(
        "--const", action="extend", type=settings, default=[], metavar="N=V", help="set a constant (repeatable)"
    )
    parser.add_argument("--reward", type=text, metavar="NAME", help="the reward structure of a model file")


def add_queries(parser: ArgumentParser) -> None:
    """`query` and `ask`, both lists."""
    parser.add_argument(
        "--query", action="append", type=text, default=[], metavar="NAME", help="only this query (repeatable)"
    )
    parser.add_argument(
        "--ask",
        action="append",
        type=text,
        default=[],
        metavar="QUERY",
        help="a query in place of the spec's, such as 'maximize E[fwmp(10)]' (repeatable)",
    )


def add_backend(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=("auto", "graph", "glop", "z3"),
        default="auto",
        help="who computes; auto (the default) has GLOP and Z3 check each other where they can",
    )


def add_epsilon(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--epsilon",
        type=positive,
        default="1e-6",
        metavar="E",
        help="how far below the supremum a strategy with a sure guarantee may stay (default %(default)s)",
    )


def add_tolerance(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance", type=not_negative, default="0", metavar="T", help="how far off a pareto curve may be (default 0)"
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document, whatever happens")


def add_budgets(parser: ArgumentParser) -> None:
    """Every command gets these."""
    parser.add_argument(
        "--timeout", type=seconds, metavar="S", help="stop after S seconds in all, keeping what is done"
    )
    parser.add_argument(
        "--limit",
        action="extend",
        type=limits,
        default=[],
        metavar="NAME=N",
        help=f"change a limit on input: {', '.join(LIMITS)}",
    )


def solve(parser: ArgumentParser) -> None:
    add_model(parser, "+")
    add_queries(parser)
    add_backend(parser)
    add_tolerance(parser)
    parser.add_argument("--explain", action="store_true", help="say in a few lines what each strategy does")
    parser.add_argument("--strategy", metavar="FILE", help="save the strategies, for verify and simulate")
    parser.add_argument("--certificate", metavar="FILE", help="save the evidence for the answers, for verify")
    add_epsilon(parser)
    add_json(parser)
    parser.epilog = """\
examples:
  wmpdecl solve plant.wmp --const l=5 --query best --explain
  wmpdecl solve plant.wmp --ask 'maximize E[bwmp] subject to sure[bwmp >= 0]'
  wmpdecl solve model.prism --reward gain --const K=3 --ask 'maximize E[fwmp(10)]'"""

"""The flags of `sweep`, `draw` and `plot`. The parent process reads them, so nothing heavy may be imported here."""

import os
from argparse import ArgumentParser
from collections.abc import Sequence

from wmpdecl.cli import flags
from wmpdecl.support.errors import InputError

DRAW_FORMATS = ("dot", "svg", "png")
PLOT_FORMATS = ("png", "svg", "pdf")


def sweep(parser: ArgumentParser) -> None:
    flags.add_model(parser)
    flags.add_queries(parser)
    flags.add_backend(parser)
    flags.add_tolerance(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="also write the rows to a .csv, .json or text file")
    parser.add_argument("--resume", action="store_true", help="continue the interrupted sweep that wrote --output")
    parser.add_argument("--jobs", type=flags.whole(1), metavar="N", help="use N processes (default 1)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler")
    parser.add_argument("--csv", action="store_true", help="print CSV")
    flags.add_json(parser)
    parser.epilog = """\
--const takes NAME=FIRST:LAST and NAME=FIRST:STEP:LAST too. Both ends are included, and all combinations are solved.

examples:
  wmpdecl sweep plant.wmp --const l=1:10 --const p=0:0.1:1 --query likely
  wmpdecl sweep model.prism --ask 'maximize E[fwmp(l)]' --const l=1:5
  wmpdecl sweep plant.wmp --const capacity=0:20 --jobs 4 -o rows.csv --resume"""


def draw(parser: ArgumentParser) -> None:
    flags.add_model(parser)
    flags.add_queries(parser)
    _add_picture(parser, DRAW_FORMATS)
    parser.add_argument("--quotient", action="store_true", help="collapse each MEC to one box")
    parser.add_argument("--around", type=flags.text, metavar="STATE", help="draw only the surroundings of this state")
    parser.add_argument("--nodes", type=flags.whole(2), metavar="N", help="draw at most N states or boxes (default 40)")
    flags.add_backend(parser)
    flags.add_epsilon(parser)
    parser.epilog = """\
With --query or --ask, the query's region is shaded and its strategy's moves are marked.
Without, MECs have their values for the objective of the spec's first query, or else for bwmp.

examples:
  wmpdecl draw plant.wmp --query likely -o plant.svg
  wmpdecl draw plant.wmp --around 'farm[3,0,0]' --nodes 12 -o farm.png"""


def plot(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=("pareto", "sweep", "run"), help="what to plot")
    flags.add_model(parser)
    flags.add_queries(parser)
    _add_picture(parser, PLOT_FORMATS)
    parser.add_argument("--x", type=flags.text, metavar="NAME", help="sweep: the constant that runs across")
    parser.add_argument("--steps", type=flags.whole(2), metavar="N", help="run: its length (default 60, or 4 windows)")
    parser.add_argument("--seed", type=flags.whole(0), metavar="N", help="run: the seed (default 0)")
    parser.add_argument(
        "--against", choices=("chance", "adversary"), help="run: who picks the branches (default chance)"
    )
    flags.add_backend(parser)
    flags.add_tolerance(parser)
    flags.add_epsilon(parser)
    parser.epilog = """\
For a sweep, SPEC is the CSV or JSON file that `wmpdecl sweep` wrote, and --query and --const pick among its rows.

examples:
  wmpdecl plot pareto plant.wmp -o trade-off.png
  wmpdecl plot sweep rows.csv --x l -o windows.svg
  wmpdecl plot run plant.wmp --query likely --seed 3 -o run.png"""


def _add_picture(parser: ArgumentParser, formats: Sequence[str]) -> None:
    parser.add_argument("-o", "--output", default="-", metavar="FILE", help=f"a .{', .'.join(formats)} file")
    parser.add_argument(
        "--format", type=str.lower, choices=formats, help="where the file's ending does not tell, or for stdout"
    )


def picture_format(output: str, given: str | None, formats: Sequence[str]) -> str:
    ending = os.path.splitext(output)[1][1:].lower()
    if given is None and ending not in formats:
        raise InputError(f"give -o FILE with one of the endings .{', .'.join(formats)}, or give --format")
    if given is not None and ending in formats and ending != given:
        raise InputError(f"its ending contradicts --format {given}", output)
    return given or ending

"""The plot of a sweep: one constant across, and a line for each query and each value of the other constants."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle

from wmpdecl.support.errors import InputError, suggestion
from wmpdecl.views.canvas import Figure, position
from wmpdecl.views.columns import counted
from wmpdecl.views.labels import visible
from wmpdecl.views.readings import Reading
from wmpdecl.views.rows import constant_text

_MOST_LINES = 12
_MOST_MARKED = 40
_COLOURS = ("#0b5cad", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#333333", "#56b4e9")


def paint_sweep(figure: Figure, readings: Sequence[Reading], across: str | None) -> None:
    values = {name: {reading.const[name] for reading in readings} for name in readings[0].const}
    across = _across(values, across)
    numeric = {reading.query for reading in readings if isinstance(reading.value, Fraction)}
    plotted = numeric or {reading.query for reading in readings if reading.value is not None}
    lines = _lines(
        [r for r in readings if r.query in plotted], [n for n in values if n != across and len(values[n]) > 1]
    )
    axes, handles = figure.subplots(), []
    for at, (line, colour, marker) in enumerate(zip(lines.values(), cycle(_COLOURS), cycle("osD^v"))):
        line.sort(key=lambda reading: reading.const[across])
        xs = [position(Fraction(reading.const[across])) for reading in line]
        ys = [math.nan if reading.value is None else position(Fraction(reading.value)) for reading in line]
        # Hollow markers of falling size, so that lines which coincide all stay in sight.
        size = (5 + 7 * (1 - (at + 1) / len(lines))) if len(xs) <= _MOST_MARKED else 2
        handles += axes.plot(xs, ys, color=colour, linewidth=1.2, marker=marker, markersize=size, fillstyle="none")
        axes.update_datalim([(xs[0], 0), (xs[-1], 0)], updatey=False)  # Points without a number keep their place.
    if all(Fraction(value).denominator == 1 for value in values[across]):
        axes.xaxis.get_major_locator().set_params(integer=True)
    if not numeric:
        axes.set_yticks([0, 1], ["false", "true"])
    left_out = list(dict.fromkeys(reading.query for reading in readings if reading.query not in plotted))
    axes.set(xlabel=f"constant {visible(across)}", ylabel="answer", title=_title(values, left_out))
    axes.grid(alpha=0.25)
    figure.legend(handles, [_label(name, line) for name, line in lines.items()], loc="outside right center")


def _across(values: dict[str, set[Fraction | bool]], chosen: str | None) -> str:
    if not values:
        raise InputError("the sweep has no constant to plot against")
    if chosen is not None and chosen not in values:
        advice = suggestion(chosen, values) or f"; it has {', '.join(values)}"
        raise InputError(f"the sweep has no constant {chosen}{advice}")
    return chosen or max(values, key=lambda name: len(values[name]))


def _lines(readings: Sequence[Reading], varying: Sequence[str]) -> dict[str, list[Reading]]:
    lines: dict[str, list[Reading]] = {}
    for reading in readings:
        settings = [f"{name} = {constant_text(reading.const[name])}" for name in varying]
        lines.setdefault(", ".join([reading.query, *settings]), []).append(reading)
    if not lines:
        raise InputError("no row has a number, true or false to plot")
    if len(lines) > _MOST_LINES:
        advice = "pick some with --query NAME or --const NAME=VALUE"
        raise InputError(f"{len(lines):,} lines are more than the {_MOST_LINES} that a plot can tell apart; {advice}")
    return lines


def _title(values: dict[str, set[Fraction | bool]], left_out: Sequence[str]) -> str:
    fixed = ", ".join(f"{name} = {constant_text(min(own))}" for name, own in values.items() if len(own) == 1)
    missing = f"not plotted, for want of numbers: {', '.join(left_out)}" if left_out else ""
    return "\n".join(visible(line, 70) for line in (fixed, missing) if line)


def _label(name: str, line: Sequence[Reading]) -> str:
    remarks = Counter(reading.remark for reading in line if reading.remark)
    return "\n".join([visible(name, 40), *(f"({remark} at {counted(n, 'point')})" for remark, n in remarks.items())])

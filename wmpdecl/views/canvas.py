"""What all plots share. Matplotlib is used without pyplot, so that it opens no window and keeps no figure."""

import io
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from wmpdecl.support.clock import report
from wmpdecl.support.errors import InputError
from wmpdecl.support.extras import require

BLUE, ORANGE, GREY = "#0b5cad", "#d55e00", "#777777"

Figure = Any
Painter = Callable[[Figure], None]

_LARGEST = 10**300
_STYLE = {
    "text.parse_math": False,  # A $ in a user's name is a $.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "wmpdecl",
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def require_matplotlib(module: str = "") -> Any:
    return require(f"matplotlib{module}", "plot", "plots need matplotlib")


def picture(paint: Painter, form: str) -> bytes:
    """`form` is png, svg or pdf."""
    report("plotting")
    buffer = io.BytesIO()
    with require_matplotlib(".style").context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Of glyphs that the font lacks.
        figure = require_matplotlib(".figure").Figure(figsize=(7.2, 4.2), layout="constrained")
        paint(figure)
        figure.savefig(buffer, format=form, dpi=100, metadata=_UNDATED.get(form))
    return buffer.getvalue()


def position(value: Fraction) -> float:
    if abs(value) > _LARGEST:
        raise InputError("a number beyond 1e300 cannot be plotted")
    return float(value)

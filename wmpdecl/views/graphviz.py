"""DOT into SVG or PNG, by Graphviz's `dot` program."""

import math
import shutil
import subprocess

from wmpdecl.support.clock import report, seconds_left
from wmpdecl.support.errors import InputError, OutOfTime, Unfinished

_MISSING = (
    "SVG and PNG need Graphviz's dot program: install it with `apt install graphviz`, `brew install graphviz` "
    "or from https://graphviz.org/download/. A .dot file needs nothing"
)


def find_dot() -> str:
    program = shutil.which("dot")
    if program is None:
        raise InputError(_MISSING)
    return program


def render(dot: str, form: str) -> bytes:
    """`form` is svg or png."""
    command = [find_dot(), f"-T{form}"]
    report("laying out the picture")
    timeout = None if math.isinf(seconds_left()) else seconds_left()
    try:
        done = subprocess.run(command, input=dot.encode(), capture_output=True, timeout=timeout, check=False)
    except subprocess.TimeoutExpired:
        raise OutOfTime("out of time") from None
    except OSError as error:
        raise InputError(f"cannot run it: {error.strerror}", command[0]) from None
    if done.returncode or not done.stdout:
        complaint = done.stderr.decode(errors="replace").strip()[:300] or f"exit code {done.returncode}"
        raise Unfinished(f"Graphviz could not lay out the picture: {complaint}")
    return done.stdout

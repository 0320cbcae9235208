"""The parts of `for`, `if` and `let` that counting and unrolling share."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from typing import Any

from wmpdecl.language.expressions import Code, Run, Scope, compile_any, compile_whole
from wmpdecl.language.syntax import Let, Loop

Step = Callable[[], None]
Variables = ChainMap[str, Code]


def compile_ends(loop: Loop, scope: Scope) -> tuple[Run, Run]:
    return compile_whole(loop.first, scope, "a loop's start"), compile_whole(loop.last, scope, "a loop's end")


def declare(scope: Variables, name: str, is_truth: bool | None) -> list[Any]:
    """Add a variable, and give the cell that holds its value."""
    cell: list[Any] = [None]
    scope[name] = Code(lambda: cell[0], is_truth)
    return cell


def compile_let(let: Let, scope: Variables) -> Step:
    code = compile_any(let.value, scope)
    if code.is_fixed:
        scope[let.variable.text] = code
        return lambda: None
    cell, value = declare(scope, let.variable.text, code.is_truth), code.run

    def run() -> None:
        cell[0] = value()

    return run


def first_that_holds(cases: list[tuple[Run, Step]]) -> Step:
    def run() -> None:
        for condition, body in cases:
            if condition():
                body()
                return

    return run


def in_order(steps: Sequence[Step]) -> Step:
    def run() -> None:
        for step in steps:
            step()

    return steps[0] if len(steps) == 1 else run

"""Count a model's loop iterations before any is run, so that too many are refused at once."""

from collections import ChainMap
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from wmpdecl.language.expressions import Code, Run, Scope, compile_any, compile_condition, compile_whole
from wmpdecl.language.problems import Fault, Problems, limit_fault
from wmpdecl.language.syntax import Action, Block, Conditional, Let, Loop, State, Statement, free_names, variables
from wmpdecl.support.clock import check_time
from wmpdecl.support.limits import limit

Variables = ChainMap[str, Code]


class _TooMany(Exception):
    pass


def compile_ends(loop: Loop, scope: Scope) -> tuple[Run, Run]:
    return compile_whole(loop.first, scope, "a loop's start"), compile_whole(loop.last, scope, "a loop's end")


def declare(scope: Variables, name: str, is_truth: bool | None) -> list[Any]:
    """Add a variable, and give the cell that holds its value."""
    cell: list[Any] = [None]
    scope[name] = Code(lambda: cell[0], is_truth)
    return cell


def compile_let(let: Let, scope: Variables) -> Callable[[], None]:
    code = compile_any(let.value, scope)
    if code.is_fixed:
        scope[let.variable.text] = code
        return lambda: None
    cell, value = declare(scope, let.variable.text, code.is_truth), code.run

    def run() -> None:
        cell[0] = value()

    return run


def first_that_holds(cases: list[tuple[Run, Callable[[], None]]]) -> Callable[[], None]:
    def run() -> None:
        for condition, body in cases:
            if condition():
                body()
                return

    return run


def check_iterations(block: Block, scope: Variables, problems: Problems) -> None:
    counter = _Counter()
    try:
        # Unrolling stops at the same fault, or before it, and reports it with the loop variables' values.
        with suppress(Fault):
            counter.block(_skeleton(block), scope)()
    except _TooMany as error:
        problems.add(limit_fault("iterations", 0).cause, error.args[0])


def _skeleton(block: Block) -> Block:
    """The loops of a block, and only what decides how often they run."""
    kept: list[Statement] = []
    needed: set[str] = set()
    for statement in reversed(block):
        if isinstance(statement, Let):
            if statement.variable.text in needed:
                needed.remove(statement.variable.text)
                needed.update(word.text for word in variables([statement.value]))
                kept.append(statement)
        elif (part := _loops_of(statement)) is not None:
            needed |= free_names((part,))
            kept.append(part)
    return tuple(reversed(kept))


def _loops_of(statement: Statement) -> Statement | None:
    if isinstance(statement, Loop):
        return statement._replace(body=_skeleton(statement.body))
    if isinstance(statement, State | Action):
        body = _skeleton(statement.body)
        return Action(None, body, statement.at) if body else None
    if isinstance(statement, Conditional):
        cases = tuple([(condition, _skeleton(body)) for condition, body in statement.cases])
        return Conditional(cases) if any(body for _, body in cases) else None
    return None


class _Counter:
    def __init__(self) -> None:
        self._count = 0
        self._most = limit("iterations")

    def block(self, block: Block, outer: Variables) -> Callable[[], None]:
        scope = outer.new_child()
        steps = []
        for statement in block:
            if isinstance(statement, Let):
                steps.append(compile_let(statement, scope))
            elif isinstance(statement, Loop):
                steps.append(self._loop(statement, scope))
            elif isinstance(statement, Conditional):
                cases = [(compile_condition(test, scope), self.block(body, scope)) for test, body in statement.cases]
                steps.append(first_that_holds(cases))
            elif isinstance(statement, Action):
                steps.append(self.block(statement.body, scope))

        def run() -> None:
            for step in steps:
                step()

        return steps[0] if len(steps) == 1 else run

    def _loop(self, loop: Loop, outer: Variables) -> Callable[[], None]:
        first, last = compile_ends(loop, outer)
        scope = outer.new_child()
        cell = declare(scope, loop.variable.text, False)
        body, at = self.block(loop.body, scope), loop.variable.at
        every_turn_alike = loop.variable.text not in free_names(loop.body)

        def run() -> None:
            low, high = first(), last()
            if high < low:
                return
            self._add(high - low + 1, at)
            if every_turn_alike:
                before = self._count
                body()
                self._add((self._count - before) * (high - low), at)
                return
            for cell[0] in range(low, high + 1):
                check_time()
                body()

        return run

    def _add(self, iterations: int, at: int) -> None:
        self._count += iterations
        if self._count > self._most:
            raise _TooMany(at)

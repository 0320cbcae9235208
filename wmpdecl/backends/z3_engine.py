"""Every stage by formulas on Z3."""

from functools import cached_property

import z3

from wmpdecl.backends.flow_engine import FlowEngine
from wmpdecl.backends.smtlib import program_formulas
from wmpdecl.backends.z3_solver import Problem
from wmpdecl.encode.linear import LinearProgram, Rational


class Z3Engine(FlowEngine):
    """Keep an engine for many calls, since its context takes time to make, but use it in one thread at a time."""

    name = "z3"

    @cached_property
    def _context(self) -> z3.Context:
        return z3.Context()

    def maximize(self, program: LinearProgram) -> list[Rational] | None:
        return Problem(self._context, 0, program.size, program_formulas(program)).maximize(program.objective)

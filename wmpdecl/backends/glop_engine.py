"""Every stage by linear programs on GLOP."""

from wmpdecl.backends import glop
from wmpdecl.backends.flow_engine import FlowEngine
from wmpdecl.encode.linear import LinearProgram, Rational


class GlopEngine(FlowEngine):
    name = "glop"

    def maximize(self, program: LinearProgram) -> list[Rational] | None:
        return glop.maximize(program)

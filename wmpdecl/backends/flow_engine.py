"""The flow stages of an engine that can solve a linear program exactly."""

from abc import ABC, abstractmethod

from wmpdecl.encode.flow import flow_program
from wmpdecl.encode.linear import LinearProgram, Rational
from wmpdecl.model.query import INFEASIBLE, Bounds, Infeasible, Point
from wmpdecl.model.stages import FlowProblem, Support
from wmpdecl.support.clock import report
from wmpdecl.support.errors import Unfinished


class FlowEngine(ABC):
    name: str

    @abstractmethod
    def maximize(self, program: LinearProgram) -> list[Rational] | None:
        """An optimal point, or None where the program is infeasible."""

    def optimum(self, problem: FlowProblem) -> Bounds | Infeasible:
        point = self._best_point(problem)
        if point is None:
            return INFEASIBLE
        score = problem.weights.score(point)
        return Bounds(score, score)

    def support(self, problem: FlowProblem) -> Support:
        point = self._best_point(problem)
        if point is None:
            raise Unfinished(f"{self.name} found no flow that ends in an end component")
        return Support(point, problem.weights.score(point))

    def _best_point(self, problem: FlowProblem) -> Point | None:
        report(f"solving the flow problem with {self.name}")
        flow = flow_program(problem)
        solution = self.maximize(flow.program)
        return None if solution is None else flow.point(solution)

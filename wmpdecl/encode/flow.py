"""The flow problem as one linear program, for every solver."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from wmpdecl.encode.linear import LinearProgram, Rational, Row, Terms, divide, evaluate, total
from wmpdecl.model.arrays import where
from wmpdecl.model.query import Point
from wmpdecl.model.stages import FlowProblem
from wmpdecl.support.clock import check_time


class Flow(NamedTuple):
    """The first variables say how often each choice leaves its node; the others, how likely each of `stops` is.

    Row n conserves the flow at node n. One more row holds the guarantee, where there is one.
    """

    program: LinearProgram
    stops: list[int]
    expectation: Terms
    probability: Terms

    def point(self, solution: Sequence[Rational]) -> Point:
        return Point(Fraction(evaluate(self.expectation, solution)), Fraction(evaluate(self.probability, solution)))


def flow_program(problem: FlowProblem) -> Flow:
    quotient, weights = problem.quotient, problem.weights
    stops = where(quotient.mec >= 0).tolist()
    rows = _conservation(problem)
    expectation: Terms = {}
    probability: Terms = {}
    meets = problem.meets()
    for variable, node in enumerate(stops, quotient.graph.choice_count):
        rows[node].terms[variable] = 1
        expectation[variable] = problem.values[quotient.mec[node]]
        if meets[node]:
            probability[variable] = 1
    if problem.at_least > 0:
        rows.append(Row(probability, ">=", problem.at_least))
    objective = total(
        *((variable, weights.expectation * value) for variable, value in expectation.items()),
        *((variable, weights.probability) for variable in probability),
    )
    program = LinearProgram(quotient.graph.choice_count + len(stops), rows, objective)
    return Flow(program, stops, expectation, probability)


def _conservation(problem: FlowProblem) -> list[Row]:
    """What leaves each node by its choices, less what comes in."""
    graph = problem.quotient.graph
    target, probability = graph.target.tolist(), problem.quotient.probability.tolist()
    rows = [Row({}, "=", int(node == problem.start)) for node in range(graph.state_count)]
    for node in range(graph.state_count):
        check_time()
        for choice in graph.choices(node):
            column = total((node, 1), *((target[b], -probability[b]) for b in graph.branches(choice)))
            # Not counting the tries that come straight back keeps a rare exit from making a tiny coefficient.
            for row, coefficient in column.items():
                rows[row].terms[choice] = divide(coefficient, column[node])
    return rows

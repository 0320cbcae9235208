"""Sparse Gaussian elimination in exact arithmetic."""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from wmpdecl.encode.linear import Rational, Terms, divide
from wmpdecl.support.clock import check_time


class _Step(NamedTuple):
    row: int
    column: int
    pivot: Rational
    rest: Terms  # The pivot row's other entries.
    multiples: Terms  # How much of the pivot row each later row lost.


class Factors:
    """The LU factors of a largest regular submatrix, whose `rows` and `columns` are those that had a pivot."""

    def __init__(self, matrix: dict[int, Terms]) -> None:
        """Uses up `matrix`."""
        self._steps: list[_Step] = []
        holders: dict[int, set[int]] = {}
        for row, terms in matrix.items():
            for column in terms:
                holders.setdefault(column, set()).add(row)
        # The emptiest column first, and its shortest row: that keeps the factors sparse.
        queue = [(len(rows), column) for column, rows in holders.items()]
        heapify(queue)
        while queue:
            count, column = heappop(queue)
            if count and count == len(holders[column]):
                step = _eliminate(matrix, holders, column)
                self._steps.append(step)
                for other in step.rest:
                    heappush(queue, (len(holders[other]), other))
        self.rows = {step.row for step in self._steps}
        self.columns = {step.column for step in self._steps}

    def solve(self, sides: Mapping[int, Rational]) -> Terms:
        """The x with A x = sides. Zeros are left out of both."""
        side = dict(sides)
        for step in self._steps:
            if step.multiples and side.get(step.row):
                _subtract(side, side[step.row], step.multiples)
        solution: Terms = {}
        for step in reversed(self._steps):
            if value := side.get(step.row, 0) - _dot(step.rest, solution):
                solution[step.column] = divide(value, step.pivot)
        return solution

    def solve_transposed(self, sides: Mapping[int, Rational]) -> Terms:
        """The y with y A = sides."""
        side = dict(sides)
        solution: Terms = {}
        for step in self._steps:
            if side.get(step.column):
                solution[step.row] = divide(side[step.column], step.pivot)
                _subtract(side, solution[step.row], step.rest)
        for step in reversed(self._steps):
            if step.multiples:
                solution[step.row] = solution.get(step.row, 0) - _dot(step.multiples, solution)
        return {row: value for row, value in solution.items() if value}


def _eliminate(matrix: dict[int, Terms], holders: dict[int, set[int]], column: int) -> _Step:
    others, holders[column] = holders[column], set()
    row = min(others, key=lambda candidate: len(matrix[candidate]))
    others.remove(row)
    rest = matrix.pop(row)
    pivot = rest.pop(column)
    multiples: Terms = {}
    for other in others:
        terms = matrix[other]
        multiples[other] = divide(terms.pop(column), pivot)
        _subtract(terms, multiples[other], rest)
        for changed in rest:
            if terms[changed]:
                holders[changed].add(other)
            else:
                del terms[changed]
                holders[changed].discard(other)
    for changed in rest:
        holders[changed].discard(row)
    return _Step(row, column, pivot, rest, multiples)


def _subtract(target: Terms, multiple: Rational, terms: Terms) -> None:
    check_time()
    for key, value in terms.items():
        target[key] = target.get(key, 0) - multiple * value


def _dot(terms: Terms, values: Terms) -> Rational:
    check_time()
    return sum(value * values[key] for key, value in terms.items() if key in values)

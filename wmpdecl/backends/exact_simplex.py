"""The simplex method in exact arithmetic. From an optimal basis it only proves that; from any other it pivots on."""

from collections.abc import Iterator
from typing import NamedTuple

from wmpdecl.backends.elimination import Factors
from wmpdecl.encode.linear import LinearProgram, Rational, Row, Terms, divide, evaluate, total
from wmpdecl.support.clock import check_time
from wmpdecl.support.errors import Unfinished

_STALLS_BEFORE_BLAND = 20


class Basis(NamedTuple):
    """A vertex: the variables that may be non-zero, and the rows that hold with equality."""

    variables: set[int]
    rows: set[int]


def finish(program: LinearProgram, proposal: Basis) -> list[Rational] | None:
    """An optimal point, or None where there is no feasible one. The proposal may be anything, even singular.

    Below, a bound is numbered as its variable, or as `size` plus its row. A pivot lets go of one and meets another.
    """
    basis, stalls = proposal, 0
    while True:
        check_time()
        vertex = _Vertex(program, basis)
        broken = [bound for bound, room in vertex.room.items() if room < 0 or (room and vertex.is_equation(bound))]
        # While bounds are broken, the aim is to break them by less.
        gains = vertex.gains(vertex.repair(broken) if broken else program.objective)
        if not gains:
            return None if broken else vertex.point
        # Bland's rule, the lowest number on both sides, cannot cycle; the steepest gain is faster.
        released = min(gains) if stalls >= _STALLS_BEFORE_BLAND else max(gains, key=gains.__getitem__)
        distance, met = min(vertex.obstacles(released), default=(None, -1))
        if distance is None:
            raise Unfinished("a linear program that should have an optimum is unbounded")
        stalls = 0 if distance else stalls + 1
        basis = vertex.exchange(released, met)


def _sign(row: Row) -> int:
    """The direction in which a row's left side has room."""
    return -1 if row.sense == "<=" else 1


class _Vertex:
    def __init__(self, program: LinearProgram, basis: Basis) -> None:
        self._size, self._rows = program.size, program.rows
        self._factors = Factors(
            {at: {v: c for v, c in self._rows[at].terms.items() if v in basis.variables} for at in basis.rows}
        )
        self._basic, self._tight = self._factors.columns, self._factors.rows
        self.point = self._solve({at: self._rows[at].bound for at in self._tight})
        self.room = {variable: self.point[variable] for variable in self._basic}  # Up to each bound that is loose.
        for at, row in enumerate(self._rows):
            if at not in self._tight:
                self.room[self._size + at] = _sign(row) * (evaluate(row.terms, self.point) - row.bound)

    def is_equation(self, bound: int) -> bool:
        return bound >= self._size and self._rows[bound - self._size].sense == "="

    def repair(self, broken: list[int]) -> Terms:
        """The objective that moves towards each broken bound."""
        return total(
            *(
                (variable, coefficient if self.room[bound] < 0 else -coefficient)
                for bound in broken
                for variable, coefficient in self._inward(bound).items()
            )
        )

    def gains(self, objective: Terms) -> Terms:
        """The tight bounds that it pays to let go of, with the rate of gain."""
        reduced = dict(objective)
        gains: Terms = {}
        for at, price in self._factors.solve_transposed(objective).items():
            check_time()
            row = self._rows[at]
            if row.sense != "=" and _sign(row) * price > 0:
                gains[self._size + at] = _sign(row) * price
            for variable, coefficient in row.terms.items():
                if variable not in self._basic:
                    reduced[variable] = reduced.get(variable, 0) - price * coefficient
        return gains | {v: gain for v, gain in reduced.items() if v not in self._basic and gain > 0}

    def obstacles(self, released: int) -> Iterator[tuple[Rational, int]]:
        """The bounds on the edge that leaves `released`, each after its distance."""
        if released < self._size:
            direction = self._solve({at: -self._rows[at].terms.get(released, 0) for at in self._tight})
            direction[released] = 1
        else:
            direction = self._solve({released - self._size: _sign(self._rows[released - self._size])})
        for bound, room in self.room.items():
            rate = evaluate(self._inward(bound), direction)
            if rate and ((room < 0) != (rate < 0) or (not room and self.is_equation(bound))):
                yield divide(-room, rate), bound

    def exchange(self, released: int, met: int) -> Basis:
        variables = {bound for bound in (released, met) if bound < self._size}
        rows = {bound - self._size for bound in (released, met) if bound >= self._size}
        return Basis(self._basic ^ variables, self._tight ^ rows)

    def _inward(self, bound: int) -> Terms:
        """The terms that grow with the room up to a bound."""
        if bound < self._size:
            return {bound: 1}
        row = self._rows[bound - self._size]
        return row.terms if _sign(row) > 0 else {variable: -factor for variable, factor in row.terms.items()}

    def _solve(self, sides: Terms) -> list[Rational]:
        solution = self._factors.solve(sides)
        return [solution.get(variable, 0) for variable in range(self._size)]

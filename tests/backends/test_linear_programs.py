"""The exact simplex method and both solvers against the enumeration of vertices."""

import itertools
import random
from fractions import Fraction

import pytest

from wmpdecl.backends import glop
from wmpdecl.backends.exact_simplex import Basis, finish
from wmpdecl.backends.z3_engine import Z3Engine
from wmpdecl.encode.linear import LinearProgram, Row, evaluate, total

Z3 = Z3Engine()


def random_program(rng, numbers):
    size = rng.randint(1, 3)

    def terms():
        return total(*((variable, rng.choice(numbers)) for variable in range(size)))

    rows = [Row(terms(), rng.choice(["<=", "<=", ">=", "="]), rng.choice(numbers)) for _ in range(rng.randint(0, 4))]
    return LinearProgram(size, [*rows, Row(dict.fromkeys(range(size), 1), "<=", 5)], terms())


def feasible(program, point):
    gaps = [(row.sense, evaluate(row.terms, point) - row.bound) for row in program.rows]
    return min(point) >= 0 and all({"<=": gap <= 0, "=": gap == 0, ">=": gap >= 0}[sense] for sense, gap in gaps)


def determinant(matrix):
    if not matrix:
        return Fraction(1)
    return sum(
        (-1) ** at * row[0] * determinant([other[1:] for other in matrix[:at] + matrix[at + 1 :]])
        for at, row in enumerate(matrix)
    )


def best_vertex(program):
    columns = range(program.size)
    planes = program.rows + [Row({variable: 1}, ">=", 0) for variable in columns]
    points = []
    for chosen in itertools.combinations(planes, program.size):
        cramer = [
            determinant([[row.bound if v == swapped else row.terms.get(v, 0) for v in columns] for row in chosen])
            for swapped in [*columns, None]
        ]
        if cramer[-1]:
            points.append([value / cramer[-1] for value in cramer[:-1]])
    return max((evaluate(program.objective, point) for point in points if feasible(program, point)), default=None)


def optimum(program, point):
    assert point is None or feasible(program, point)
    return None if point is None else evaluate(program.objective, point)


@pytest.mark.parametrize(
    "numbers",
    [[-2, -1, 0, 0, 1, 1, 2, Fraction(1, 3)], [-1, 0, 1, 1 + Fraction(1, 10**30), 10**400, -Fraction(1, 10**400)]],
    ids=["degenerate", "extreme"],
)
def test_every_route_finds_the_best_vertex(numbers, capfd):
    rng = random.Random(1)
    infeasible = 0
    for _ in range(80):
        program = random_program(rng, numbers)
        expected = best_vertex(program)
        infeasible += expected is None
        anywhere = Basis(*({at for at in range(n) if rng.random() < 0.6} for n in (program.size, len(program.rows))))
        assert optimum(program, finish(program, anywhere)) == expected
        assert optimum(program, glop.maximize(program)) == expected
        assert optimum(program, Z3.maximize(program)) == expected
    assert 10 < infeasible < 70
    assert capfd.readouterr() == ("", "")


def test_pivoting_does_not_cycle_on_beales_program():
    half, quarter = Fraction(1, 2), Fraction(1, 4)
    rows = [
        Row({0: quarter, 1: -8, 2: -1, 3: 9}, "<=", 0),
        Row({0: half, 1: -12, 2: -half, 3: 3}, "<=", 0),
        Row({2: 1}, "<=", 1),
    ]
    program = LinearProgram(4, rows, {0: 3 * quarter, 1: -20, 2: half, 3: -6})
    assert optimum(program, finish(program, Basis(set(), set()))) == Fraction(5, 4)

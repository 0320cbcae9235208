"""Linear programs with exact coefficients."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

Rational = int | Fraction  # Integers stay integers, because they are many times faster.
Terms = dict[int, Rational]  # The coefficient of each variable that has one.


class Row(NamedTuple):
    terms: Terms
    sense: Literal["<=", "=", ">="]
    bound: Rational


class LinearProgram(NamedTuple):
    """Maximise the objective over `size` variables, none of them negative. The objective is bounded."""

    size: int
    rows: list[Row]
    objective: Terms


def total(*parts: tuple[int, Rational]) -> Terms:
    """The sum of (variable, coefficient) pairs, in which a variable may repeat or cancel."""
    terms: Terms = {}
    for variable, coefficient in parts:
        terms[variable] = terms[variable] + coefficient if variable in terms else coefficient
    return {variable: coefficient for variable, coefficient in terms.items() if coefficient}


def evaluate(terms: Terms, point: Sequence[Rational]) -> Rational:
    value: Rational = 0
    for variable, coefficient in terms.items():
        if point[variable]:
            value += coefficient * point[variable]
    return value


def is_feasible(program: LinearProgram, point: Sequence[Rational]) -> bool:
    gaps = ((row.sense, evaluate(row.terms, point) - row.bound) for row in program.rows)
    return min(point) >= 0 and all(not gap or sense == ("<=" if gap < 0 else ">=") for sense, gap in gaps)


def optimality_rows(program: LinearProgram, point: Sequence[Rational]) -> list[Row]:
    """Complementary slackness, over a price of either sign per row: solvable just if a feasible point is optimal."""
    columns: list[Terms] = [{} for _ in point]
    signs = []
    for at, row in enumerate(program.rows):
        if evaluate(row.terms, point) == row.bound:
            for variable, coefficient in row.terms.items():
                columns[variable][at] = coefficient
            if row.sense != "=":
                signs.append(Row({at: 1}, ">=" if row.sense == "<=" else "<=", 0))
    return signs + [
        Row(column, "=" if point[variable] else ">=", program.objective.get(variable, 0))
        for variable, column in enumerate(columns)
    ]


def divide(above: Rational, below: Rational) -> Rational:
    if below == 1:
        return above
    quotient = -above if below == -1 else Fraction(above, below)
    return quotient.numerator if quotient.denominator == 1 else quotient

"""A linear program to GLOP. Its floats choose a basis and nothing else."""

from collections.abc import Iterable

from ortools.linear_solver import pywraplp

from wmpdecl.backends.exact_simplex import Basis, finish
from wmpdecl.backends.native import interruptibly, milliseconds_left
from wmpdecl.encode.linear import LinearProgram, Rational, Row, Terms
from wmpdecl.support.clock import check_time

# The basis is checked anyway, so an imprecise one is welcome. Presolve costs more than it saves on these programs.
_PARAMETERS = "change_status_to_imprecise: false use_preprocessing: false"
_NEGLIGIBLE = 1e-25
_SIDE_BITS = 20  # The largest bound stays below 2^20, where GLOP's absolute tolerances still make sense.
_BRIEF_ROWS = 100  # So small a program is solved before a thread has started.


def maximize(program: LinearProgram) -> list[Rational] | None:
    """An exactly optimal point, or None where the program is exactly infeasible."""
    return finish(program, propose(program))


def propose(program: LinearProgram) -> Basis:
    """GLOP's optimal basis; where it finds none, its nearest to feasible; failing that, the origin."""
    basis = _optimal_basis(program)
    if basis is not None:
        return basis
    elastic, stretched = _elastic(program)
    basis = _optimal_basis(elastic) or Basis(set(), set())
    loose = {row for variable, row in stretched.items() if variable in basis.variables}
    return Basis(basis.variables - stretched.keys(), basis.rows - loose)


def _elastic(program: LinearProgram) -> tuple[LinearProgram, dict[int, int]]:
    """The program of missing the rows by least, and the row that each added variable stretches."""
    rows: list[Row] = []
    stretched: dict[int, int] = {}
    for at, row in enumerate(program.rows):
        if row.bound:
            variable = program.size + len(stretched)
            stretched[variable] = at
            row = row._replace(terms={**row.terms, variable: 1 if row.bound > 0 else -1})
        rows.append(row)
    return LinearProgram(program.size + len(stretched), rows, dict.fromkeys(stretched, -1)), stretched


def _optimal_basis(program: LinearProgram) -> Basis | None:
    solver = pywraplp.Solver.CreateSolver("GLOP")
    # The cap only ends cycling on rounding errors.
    iterations = 1000 + 20 * (program.size + len(program.rows))
    solver.SetSolverSpecificParametersAsString(f"{_PARAMETERS} max_number_of_iterations: {iterations}")
    variables, constraints = _load(solver, program)
    limit = milliseconds_left()
    if limit is not None:
        solver.SetTimeLimit(limit)
    brief = len(program.rows) < _BRIEF_ROWS
    status = solver.Solve() if brief else interruptibly(solver.Solve, solver.InterruptSolve)
    check_time()
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return None
    return Basis(
        {at for at, variable in enumerate(variables) if variable.basis_status() == solver.BASIC},
        {at for at, constraint in enumerate(constraints) if constraint.basis_status() != solver.BASIC},
    )


def _load(solver: pywraplp.Solver, program: LinearProgram) -> tuple[list[pywraplp.Variable], list[pywraplp.Constraint]]:
    """Scale each column, the bounds and the objective into the range of a double. No basis changes by that."""
    infinity = solver.infinity()
    variables = [solver.NumVar(0, infinity, "") for _ in range(program.size)]
    shifts = _column_bits(program.rows)
    side_shift = max(0, max((_bits(row.bound) for row in program.rows), default=0) - _SIDE_BITS)
    constraints = []
    for terms, sense, bound in program.rows:
        check_time()
        side = _shifted(bound, side_shift)
        constraint = solver.Constraint(-infinity if sense == "<=" else side, infinity if sense == ">=" else side)
        for at, coefficient in terms.items():
            constraint.SetCoefficient(variables[at], _shifted(coefficient, shifts[at]))
        constraints.append(constraint)
    objective = solver.Objective()
    objective.SetMaximization()
    for at, gain in _scaled_objective(program.objective, shifts).items():
        objective.SetCoefficient(variables[at], gain)
    return variables, constraints


def _scaled_objective(objective: Terms, shifts: dict[int, int]) -> dict[int, float]:
    top = max((_bits(gain) - shifts.get(at, 0) for at, gain in objective.items()), default=0)
    return {at: _shifted(gain, shifts.get(at, 0) + top) for at, gain in objective.items()}


def _column_bits(rows: Iterable[Row]) -> dict[int, int]:
    largest: dict[int, int] = {}
    for row in rows:
        for at, coefficient in row.terms.items():
            bits = _bits(coefficient)
            if bits >= largest.get(at, bits):
                largest[at] = bits
    return largest


def _bits(value: Rational) -> int:
    """The binary logarithm of the magnitude, give or take one."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def _shifted(value: Rational, bits: int) -> float:
    scaled = (
        value.numerator / (value.denominator << bits) if bits >= 0 else (value.numerator << -bits) / value.denominator
    )
    return scaled if abs(scaled) > _NEGLIGIBLE else 0.0

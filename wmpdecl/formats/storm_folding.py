"""Finds the constant arithmetic that Storm gets wrong.

Even in an exact build, it works out whole constants in 64 bits, and their powers in floats, without a word when they
do not fit. That touches PRISM's probabilities and JANI's assignments.
"""

import json
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from wmpdecl.support.errors import InputError
from wmpdecl.support.limits import enforce
from wmpdecl.support.numbers import digit_count, parse_fraction


def _power(base: Fraction, exponent: Fraction) -> Fraction | None:
    if exponent.denominator > 1:
        return None
    enforce("digits", digit_count(max(abs(base.numerator), base.denominator) ** 16) * abs(int(exponent)) // 16)
    return base ** int(exponent)


_OPERATIONS: dict[tuple[str, int], Callable[..., Fraction | int | None]] = {
    ("PLUS", 2): operator.add,
    ("MINUS", 1): operator.neg,
    ("MINUS", 2): operator.sub,
    ("TIMES", 2): operator.mul,
    ("DIVIDE", 2): operator.truediv,
    ("MODULO", 2): operator.mod,
    ("POWER", 2): _power,
    ("MIN", 2): min,
    ("MAX", 2): max,
    ("FLOOR", 1): math.floor,
    ("CEIL", 1): math.ceil,
}


def check_prism(path: Path, given: Mapping[str, Any]) -> None:
    import stormpy

    text = path.read_text("utf-8")
    if not given and not re.search(r"[*^]|\b(?:pow|floor|ceil|round)\b|(?<![.0-9])[0-9]{18}", text):
        return
    # stormpy shows no formulas, but it shows labels.
    formulas = dict(re.findall(r"\bformula\s+(\w+)\s*=([^;]*);", text))
    labels = "".join(f'label "_{name}_" = ({body}) = ({body});\n' for name, body in formulas.items())
    probe = path.with_name("probe")
    probe.write_text(text + labels, "utf-8")
    program = stormpy.parse_prism_program(probe, simplify=False)
    definitions = {name: program.get_label_expression(f"_{name}_").get_operand(0) for name in formulas}
    definitions |= {constant.name: constant.definition for constant in program.constants if constant.defined}
    updates = (update for module in program.modules for command in module.commands for update in command.updates)
    _check((update.probability_expression for update in updates), definitions | _literals(program, given))


def check_jani(path: Path, given: Mapping[str, Any]) -> None:
    import stormpy

    # Of constants' definitions and locations' values stormpy shows nothing, so they are put on edges.
    document = json.loads(path.read_bytes(), parse_float=lambda text: max(-1e300, min(float(text), 1e300)))
    constants = [one for one in document.get("constants", []) if "value" in one and one["type"] in ("int", "real")]
    shown = [{"ref": f"_{one['name']}_", "value": one["value"]} for one in constants]
    added = [{"name": one["ref"], "type": "real", "transient": True, "initial-value": 0} for one in shown]
    document["variables"] = document.get("variables", []) + added
    for automaton in document["automata"]:
        name = automaton["locations"][0]["name"]
        for values in [*(location.get("transient-values", []) for location in automaton["locations"]), shown]:
            automaton["edges"].append({"location": name, "destinations": [{"location": name, "assignments": values}]})
    model = stormpy.parse_jani_model_from_string(json.dumps(document))[0]
    model.substitute_functions()
    edges = [edge for automaton in model.automata for edge in automaton.edges]
    made = [one for edge in edges for holder in (edge.template_edge, *edge.destinations) for one in holder.assignments]
    names = {one["ref"] for one in shown}
    shows = [(_assigned_name(one), one.expression) for one in made]
    definitions = {name[1:-1]: expression for name, expression in shows if name in names}
    _check((expression for name, expression in shows if name not in names), definitions | _literals(model, given))


def _assigned_name(assignment: Any) -> str:
    with suppress(RuntimeError):
        return str(assignment.variable.name)
    return ""  # An element of an array.


def _literals(description: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    manager = description.expression_manager
    makers = {bool: manager.boolean, int: manager.integer}
    return {name: makers.get(type(value), manager.rational)(value) for name, value in given.items()}


def _check(expressions: Iterable[Any], definitions: Mapping[str, Any]) -> None:
    """`definitions` has the expressions that constants and formulas stand for."""
    values: dict[str, Fraction | None] = {}  # By text. None where an expression is not a constant number.
    pending = list(expressions)
    while pending:
        expression = pending.pop()
        text = f"{expression.type} {expression}"
        if text in values:
            continue
        parts = _parts(expression, definitions)
        keys = [f"{part.type} {part}" for part in parts]
        if unknown := [part for part, key in zip(parts, keys, strict=True) if key not in values]:
            pending += [expression, *unknown]
        else:
            values[text] = _value(expression, [values[key] for key in keys])


def _parts(expression: Any, definitions: Mapping[str, Any]) -> list[Any]:
    if expression.is_variable():
        return [definitions[str(expression)]] if str(expression) in definitions else []
    with suppress(RuntimeError):  # Arrays have no operands to ask for.
        return [expression.get_operand(at) for at in range(expression.arity)]
    return []


def _value(expression: Any, operands: list[Fraction | None]) -> Fraction | None:
    if expression.has_boolean_type():
        return None
    if expression.is_literal():
        return parse_fraction(str(expression))
    if expression.is_variable():
        return operands[0] if operands else None
    try:
        name = expression.operator.name
    except (RuntimeError, ValueError):  # stormpy has no name for log, nor for the operators on arrays.
        return None
    if name == "ITE":  # Either side may be the one that is folded in, and the larger is the danger.
        return max((value for value in operands if value is not None), key=abs, default=None)
    if None in operands or (name, len(operands)) not in _OPERATIONS:
        return None
    with suppress(ZeroDivisionError):
        if (result := _OPERATIONS[name, len(operands)](*operands)) is not None:
            if expression.has_integer_type() and result.denominator == 1:
                _check_fit(expression, int(result), name == "POWER")
            return Fraction(result)
    return None


def _check_fit(expression: Any, value: int, through_float: bool) -> None:
    if abs(value) >= 2**63 or (through_float and int(float(value)) != value):
        raise InputError(
            f"Storm cannot work out {expression!s:.80} exactly in whole numbers; "
            "write one of its numbers as a decimal, such as 10.0 for 10"
        )

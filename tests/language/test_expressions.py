import random
import re
from fractions import Fraction

import pytest

from tests.language.helpers import ONE_STATE, payoffs, refusal, value


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-2", Fraction(1, 4)),
        ("(-2/3)^-3", Fraction(-27, 8)),
        ("0^0", 1),
        ("(-1)^(10^50 + 1)", -1),
        ("1 - 2 - 3", -4),
        ("8 / 4 / 2", 1),
        ("1/2^2", Fraction(1, 4)),
        ("-7 % 3", 2),
        ("7 % -3", -2),
        ("7/2 % 1", Fraction(1, 2)),
        ("0.1 + 0.2", Fraction(3, 10)),
        (".5 + +2 + 1E-3 + 1.", Fraction(3501, 1000)),
        ("1e-30", Fraction(1, 10**30)),
        ("1e−2 × 3 ÷ 2", Fraction(3, 200)),
        ("007", 7),
        ("floor(-1/2) + 10 * CEIL(1/2) + 100 * abs(-2)", 209),
        ("min(3, 1/2, 2) + max(1, 4)", Fraction(9, 2)),
        ("1 < 2 <= 2", True),
        ("3 > 2 > 2", False),
        ("1 ≠ 1", False),
        ("not 1 == 2", True),
        ("true or false and false", True),
        ("not true or TRUE", True),
        ("(1 < 2) == true", True),
        ("false and 1/0 > 0", False),
        ("true or 1/0 > 0", True),
    ],
)
def test_value(expression, expected):
    result = value(expression)
    assert result == expected
    assert type(result) is (bool if isinstance(expected, bool) else Fraction)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("1 % 0", "division by zero"),
        ("0^-1", "division by zero"),
        ("2^0.5", "exponent must be a whole number"),
        ("true + 1", "a number is needed"),
        ("not 1", "a condition is needed"),
        ("true < false", "a number is needed"),
        ("1 == true", "a number is needed"),
        ("flor(1)", "did you mean floor?"),
        ("abs(1, 2)", "abs takes one number"),
    ],
)
def test_refused(expression, cause):
    assert cause in refusal(f"const x = {expression};" + ONE_STATE).cause


def test_arithmetic_on_variables_agrees_with_python():
    rng = random.Random(1)

    def term(depth):
        if not depth:
            return rng.choice(["i", "2", "3", "7"])
        left, right = term(depth - 1), term(rng.randrange(depth))
        forms = [f"{left} {sign} {right}" for sign in "+-*/%"]
        return rng.choice([*forms, f"-{left}", f"({left})", f"({left})^2", f"max({left}, {right})"])

    compared = 0
    for _ in range(300):
        text = term(4)
        python = re.sub(r"\d", r"F(\g<0>)", text).replace("^", "**")
        try:
            expected = [eval(python, {"F": Fraction, "i": Fraction(i)}) for i in (-2, -1)]
        except ZeroDivisionError:
            continue
        assert payoffs(f"for i in -2..-1 {{ -> a pays {text}; }}") == expected, text
        compared += 1
    assert compared > 200

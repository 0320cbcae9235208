import random
from fractions import Fraction as F

import numpy as np
import pytest

from wmpdecl.formats.rounding import as_written, from_float, from_ten_digits, read_rows, shortest_decimal
from wmpdecl.model.arrays import Levels


def ten_digits(value):
    return F(f"{float(value):.10g}")


def row(texts, reading):
    return read_rows(np.array([0, len(texts)], np.int32), Levels.of(map(F, texts)), reading).tolist()


def test_simple_fractions_come_back_from_ten_digits_and_from_floats():
    rng = random.Random(1)
    for _ in range(2000):
        value = F(rng.randint(-3000, 3000), rng.randint(1, 120))
        assert from_ten_digits(ten_digits(value)) == value
        assert from_float(shortest_decimal(float(value))) == value


def test_decimals_of_up_to_seven_digits_stay_as_they_are():
    rng = random.Random(2)
    for _ in range(2000):
        value = F(rng.randrange(10**7), 10 ** rng.randrange(20))
        assert from_ten_digits(value) == value
        assert from_float(shortest_decimal(float(value))) == value


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1 + 0.2, F(3, 10)),
        (1 / 1000003, F(1, 1000003)),
        (0.123456789012, F("0.123456789012")),
        (0.1234567 * 0.7654321, F("0.1234567") * F("0.7654321")),
        (2.0**60, 2**60),
        (1e23, 10**23),
        (5e-324, F("5e-324")),
    ],
)
def test_floats(number, meant):
    assert from_float(shortest_decimal(number)) == meant


@pytest.mark.parametrize(
    ("texts", "reading", "meant"),
    [
        (["0.3333333333", "0.6666666667"], from_ten_digits, ["1/3", "2/3"]),
        (["0.3333333333", "0.6666666667"], as_written, ["0.3333333333", "0.6666666667"]),
        (["0.3333333333"] * 3, as_written, ["1/3"] * 3),
        (["0.1", "0.8999999999999999"], as_written, ["0.1", "0.9"]),
        (["1e-15", "1"], from_ten_digits, ["1e-15", "0.999999999999999"]),
        (["1e-15", "0.999999999999999"], from_float, ["1e-15", "0.999999999999999"]),
        (["9.999999999999999e-16", "0.999999999999999"], from_float, ["1e-15", "0.999999999999999"]),
        (["0", "0.09449772114", "0.9055022789"], from_ten_digits, ["0", "0.09449772114", "0.90550227886"]),
    ],
)
def test_rows(texts, reading, meant):
    assert row(texts, reading) == list(map(F, meant))


@pytest.mark.parametrize("texts", [["0.5", "0.4"], ["0.333333"] * 3, ["0.5", "0.499999999"], ["1", "1e-8"], []])
def test_a_real_miss_is_left_for_the_check(texts):
    assert row(texts, from_ten_digits) == list(map(F, texts))


def test_any_row_written_with_ten_digits_sums_to_one_and_stays_close():
    rng = random.Random(3)
    for _ in range(200):
        weights = [rng.randint(1, 10 ** rng.randint(1, 14)) for _ in range(rng.randint(2, 40))]
        true = [F(weight, sum(weights)) for weight in weights]
        read = row([ten_digits(value) for value in true], from_ten_digits)
        assert sum(read) == 1
        assert all(abs(got / wanted - 1) < 1e-8 for got, wanted in zip(read, true, strict=True))

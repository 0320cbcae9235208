"""The brute-force solver and the judge, against answers that they had no part in."""

from fractions import Fraction

import pytest

from tests import oracle
from tests.strategy.samples import CASES
from wmpdecl.language import load, loads

NAMED = sorted(path for path in CASES.glob("*.wmp") if not path.name.startswith("generated"))
QUICK = [CASES / f"generated-{number:02}.wmp" for number in (1, 9, 15, 17, 18, 27, 29, 31)]


@pytest.mark.parametrize("path", NAMED + QUICK, ids=lambda path: path.stem)
def test_it_gives_the_reference_answers(path):
    program = load(path)
    assert [oracle.answer(program.model, query) for query in program.queries] == [q.expect for q in program.queries]


class FirstChoice:
    def start(self):
        return {0: Fraction(1)}

    def choice(self, memory, state):
        return 0

    def advance(self, memory, state, choice, branch):
        return 0


@pytest.mark.parametrize(("objective", "swing"), [("fwmp(1)", -1), ("fwmp(2)", 2), ("bwmp", 2)])
def test_the_judge_tells_the_worst_run_from_the_likely_ones(objective, swing):
    program = loads(f"""
        mdp {{ init s;
          random s {{ 1/4 -> s pays -7; 1/4 -> flat; 1/2 -> up; }}
          player flat {{ -> flat pays 3; }}
          player up {{ -> down pays 5; }}
          player down {{ -> up pays -1; }} }}
        query q: maximize E[{objective}];""")
    verdict = oracle.judge(program.model, FirstChoice(), program.queries[0])
    assert verdict.distribution == {3: Fraction(1, 3), swing: Fraction(2, 3)}
    assert verdict.worst == -7

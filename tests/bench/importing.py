"""A PRISM import beside Storm's own exact build, and reading what Storm exports: python -m tests.bench.importing

Times are processor seconds, those of Storm's process included, with seconds on the clock in brackets.
"""

import argparse
import os
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import stormpy

from tests.formats.write_data import storm_write
from wmpdecl.formats import read_model
from wmpdecl.model.source import Import

PUBLIC = Path(__file__).parents[3] / "shared" / "models" / "resource-gathering.pm"
GRID = """mdp
const int N;
module grid
  x : [0..N-1];
  y : [0..N-1];
  [step] true -> {chance} : (x'=mod(x+1, N)) + 1-{chance} : (y'=mod(y+1, N));
  [leap] true -> 0.1 : (x'=mod(x+7, N)) + 0.6 : (y'=mod(y+3, N)) + 0.3 : (x'=0);
endmodule
rewards "r" true : x; [step] true : 1/2; endrewards
"""


def models(folder):
    for name, chance in (("grid", "1/3"), ("varying-grid", "1/(2+x)")):
        path = folder / f"{name}.prism"
        path.write_text(GRID.format(chance=chance))
        yield name, path, "r", {"N": 750}
    if PUBLIC.exists():
        yield PUBLIC.stem, PUBLIC, "rew_gold", {"B": 1300, "GOLD_TO_COLLECT": 100, "GEM_TO_COLLECT": 100}


def timed(work):
    processor, clock = sum(os.times()[:4]), time.perf_counter()
    result = work()
    return result, np.array([sum(os.times()[:4]) - processor, time.perf_counter() - clock])


def shown(seconds):
    return f"{seconds[0]:.2f} ({seconds[1]:.2f})"


def storms_own(path, constants):
    program, _ = stormpy.instantiate_constants(stormpy.parse_prism_program(path), constants)
    return stormpy.build_model[stormpy.Rational](program)


def same(left, right):
    return all(map(np.array_equal, left.graph, right.graph)) and all(
        left.branches(choice) == right.branches(choice) for choice in range(0, left.choice_count, 97)
    )


def measure(name, path, reward, constants, folder):
    request = Import(str(path), reward, tuple((key, Fraction(value)) for key, value in constants.items()))
    model, ours = timed(lambda: read_model(request))
    built, storms = timed(lambda: storms_own(path, constants))
    drn = storm_write(built, folder / "model.drn")
    umb = storm_write(built, folder / "model.umb")
    del built
    from_drn, drn_seconds = timed(lambda: read_model(Import(str(drn), reward)))
    from_umb, umb_seconds = timed(lambda: read_model(Import(str(umb), reward)))
    assert same(model, from_drn)
    assert same(model, from_umb)
    found, name_seconds = timed(lambda: [model.find_state(model.names.state(state)) for state in range(100_000)])
    assert found == list(range(100_000))
    figures = map(shown, (storms, ours, ours / storms, drn_seconds, umb_seconds, name_seconds))
    print(f"| {name} | {model.state_count:,} | {model.branch_count:,} | {' | '.join(figures)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the models to measure; all where none is named")
    names = parser.parse_args().names
    print("| model | states | branches | Storm | import | ratio | DRN | UMB | 100,000 names and back |")
    with tempfile.TemporaryDirectory() as folder:
        for model in models(Path(folder)):
            if not names or model[0] in names:
                measure(*model, Path(folder))


if __name__ == "__main__":
    main()

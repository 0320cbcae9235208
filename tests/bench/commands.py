"""Wall and processor seconds of whole commands. Run as `python -m tests.bench.commands [RANDOM_MODELS]`."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"
IMPORTS = "import numpy, lark, z3; from ortools.linear_solver import pywraplp"


def timed(words):
    began, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def show(title, words, repeats=1):
    wall, processor = map(statistics.median, zip(*(timed(words) for _ in range(repeats)), strict=True))
    print(f"{title:<28}{wall:8.2f} s wall {processor:8.2f} s processor", flush=True)


if __name__ == "__main__":
    wmpdecl, cases = ["-m", "wmpdecl"], sorted(CASES.glob("*.wmp"))
    show("importing the libraries", ["-c", IMPORTS], 7)
    show("one query", [*wmpdecl, "solve", CASES / "paper-ladder.wmp", "--query", "best"], 7)
    show("solve, all cases", [*wmpdecl, "solve", *cases])
    show("crosscheck, all cases", [*wmpdecl, "crosscheck", *cases])
    for count in sys.argv[1:]:
        show(f"crosscheck, {count} random", [*wmpdecl, "crosscheck", "--random", count, "--seed", "1"])

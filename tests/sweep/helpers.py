import csv
import io
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

# The answer is k - 1/l: the one losing step is spread over the window.
SPEC = """
const k = 1;
const l = 2;
mdp { init a; player a { -> b pays k - 1; } random b { 1/2 -> a pays k + 1; 1/2 -> b pays k; } }
query q: maximize E[fwmp(l)];
"""
GRID = ("--const", "l=1:4", "--const", "k=0:2", "--backend", "graph")
EXPECTED = [(k, window, k - Fraction(1, window)) for k in range(3) for window in range(1, 5)]


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def answers(text):
    return [(int(row["k"]), int(row["l"]), Fraction(row["answer"])) for row in rows(text)]


def wait_until(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(module, *words, folder):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    with open(folder / "log.txt", "ab") as log:
        command = [sys.executable, "-m", module, *map(str, words)]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()

import os
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).parents[1]
CASES = TESTS / "cases"

GAMBLE = """const prize = 9;
mdp { init home;
  state home { action stay { -> home pays 1; } action bet { 1/2 -> rich; 1/2 -> poor; } }
  player rich { -> rich pays prize; }
  player poor { -> poor pays -1; }
}
query bold: maximize E[fwmp(2)];
query safe: maximize E[fwmp(2)] subject to sure[fwmp(2) >= 0];
query mixed: maximize E[fwmp(2)] subject to P[fwmp(2) >= 0] >= 3/4;
query never: maximize E[fwmp(2)] subject to sure[fwmp(2) >= 2];
query can: check almost_sure[bwmp >= 1];
query where: region sure[fwmp(2) >= 0];
query curve: pareto E[fwmp(2)], P[fwmp(2) >= 0];
"""
ANSWERS = {
    "bold": "4",
    "safe": "1",
    "mixed": "5/2",
    "never": "infeasible",
    "can": True,
    "where": ["home", "rich"],
    "curve": [["4", "1/2"], ["1", "1"]],
}


def write(name, text):
    Path(name).write_text(text, "utf-8")
    return name


def start(*words, before="", env=None, **options):
    """The command in a process of its own, after some Python that may plant a fault."""
    command = ["-c", f"{before}\nfrom wmpdecl.cli.main import run\nrun()"] if before else ["-m", "wmpdecl"]
    environment = {**os.environ, "PYTHONPATH": str(TESTS.parent), **(env or {})}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.Popen([sys.executable, *command, *words], env=environment, encoding="utf-8", **streams)


def finish(process):
    """The exit code, stdout and stderr. The limit only keeps a broken build from hanging the tests."""
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    return process.returncode, out, err

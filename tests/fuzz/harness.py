"""Feed a reader damaged input. It must give a result or raise one of our own errors.

A target is a function of bytes. `mutants` gives pytest a short seeded run; `main` is a long run under atheris.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from wmpdecl.support.clock import time_limit
from wmpdecl.support.errors import Error
from wmpdecl.support.limits import limited

# Low, so that a mutant which asks for a huge model is refused and the run moves on.
LIMITS = {"iterations": 2_000, "states": 10_000, "branches": 50_000, "digits": 5_000, "unpacked_bytes": 2**22}


def accepts(target, data):
    """Whether the target took the data. Any exception but our own escapes."""
    try:
        with limited(LIMITS), time_limit(10):
            target(data)
    except Error as error:
        assert str(error)
        return False
    return True


def mutants(samples, words, count, seed=0):
    """Copies of the samples, each with a few pieces cut, repeated, changed or put in."""
    rng = random.Random(seed)
    for _ in range(count):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.choice((1, 1, 2, 4))):
            at = rng.randrange(len(data) + 1)
            other = rng.choice(samples)
            start = rng.randrange(len(other) + 1)
            piece = rng.choice((b"", rng.randbytes(1), other[start : start + rng.randrange(30)], rng.choice(words)))
            data[at : at + rng.choice((0, 0, 1, 2, 8))] = piece
        yield bytes(data)


def main(target, samples, words):
    """Run atheris for --seconds. It prints the number of runs, and saves a failing input under --finds."""
    parser = argparse.ArgumentParser(description="Fuzz one reader. Needs atheris.")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--finds", type=Path, default=Path(tempfile.gettempdir()), help="a folder")
    options = parser.parse_args()

    import atheris

    for name, module in list(sys.modules.items()):
        if name.startswith("wmpdecl."):
            _instrument(atheris, module)
    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    (folder / "corpus").mkdir()
    for number, sample in enumerate(samples):
        (folder / "corpus" / str(number)).write_bytes(sample)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word) for word in words)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in escaped))
    flags = {
        "max_total_time": options.seconds,
        "seed": options.seed,
        "dict": folder / "words",
        "artifact_prefix": f"{options.finds}/",
        "timeout": 20,
        "print_final_stats": 1,
    }
    arguments = [sys.argv[0], str(folder / "corpus"), *(f"-{flag}={value}" for flag, value in flags.items())]

    def run_one(data):
        accepts(target, data)

    atheris.Setup(arguments, run_one)
    atheris.Fuzz()


def _instrument(atheris, module):
    """The module is already imported, so its functions and methods are given coverage one by one."""
    classes = [value for value in vars(module).values() if isinstance(value, type)]
    for owner in (module, *classes):
        for value in list(vars(owner).values()):
            if getattr(value, "__module__", None) == module.__name__ and hasattr(value, "__code__"):
                atheris.instrument_func(value)

"""How long large specs take to load, each beside a tenth of its size: python -m tests.bench.loading"""

import time

from wmpdecl.language import loads


def written_out(branches):
    """Each state has two actions of two branches."""
    n = branches // 4
    lines = [
        f"state s{i} {{ action go {{ 0.3 -> s{(i + 1) % n} pays {i % 7}; 7/10 -> s{i * 7 % n} pays -{i % 5}; }}"
        f" action wait {{ 1/2 -> s{i} pays 1; 1/2 -> s0 pays {i}; }} }}"
        for i in range(n)
    ]
    return "mdp {\ninit s0;\n" + "\n".join(lines) + "\n}\n"


def looped(branches):
    """The same model as `written_out`."""
    return f"""
        const n = {branches // 4};
        mdp {{
          init s[0];
          for i in 0..n - 1 {{
            state s[i] {{
              action go {{ 0.3 -> s[(i + 1) % n] pays i % 7; 7/10 -> s[i * 7 % n] pays -(i % 5); }}
              action wait {{ 1/2 -> s[i] pays 1; 1/2 -> s[0] pays i; }}
            }}
          }}
        }}"""


def chain(branches):
    """A state and a fractional payoff of its own for each branch."""
    return f"""
        const n = {branches};
        mdp {{ init s[0]; for i in 0..n - 1 {{ player s[i] {{ -> s[(i + 1) % n] pays i / 3; }} }} }}"""


def seconds(text, branches):
    started = time.process_time()
    model = loads(text).model
    elapsed = time.process_time() - started
    assert model.branch_count == branches
    return elapsed


def main():
    print(f"first load of a tiny spec, with building the parser: {seconds(looped(4), 4):.2f} s")
    for spec, branches in ((written_out, 100_000), (looped, 1_000_000), (chain, 1_000_000)):
        tenth, whole = (seconds(spec(size), size) for size in (branches // 10, branches))
        print(f"{spec.__name__}: {branches:,} branches {whole:.1f} s, a tenth {tenth:.2f} s")


if __name__ == "__main__":
    main()

"""Fuzz the certificate reader and the checker: python -m tests.fuzz.certificate --seconds 600"""

import json
import random
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.fuzz.harness import main
from tests.verify.tampering import FAIR, assert_true_answer, sample, single_entries, tampered
from wmpdecl.support.limits import limited
from wmpdecl.verify import verify_file

_VOCABULARY = """null true false [] {} [[ ]] , : " \\ud800 \\u0000 0 -1 1.5 1e999 NaN 2147483648 "1/0" "-1/2"
    "infeasible" "low": "high": "grid": "order": "window": "bound": "sure": "trap": "move": "gate" "far"
    "rest" \xa0 \u0301"""
WORDS = [word.encode() for word in _VOCABULARY.replace("\n", " ").split(" ") if word]


def samples(kind):
    """Each entry alone, as it is and with a seed for tampering."""
    texts = [json.dumps(document, ensure_ascii=False).encode() for document in single_entries(sample(kind)).values()]
    return texts + [b"#%d" % number for number in range(len(texts))]


@contextmanager
def as_file(data, originals):
    """Changed bytes are rarely JSON, so data that starts with # instead seeds changes to a sample's structure."""
    if data.startswith(b"#"):
        rng = random.Random(data)
        original = rng.choice([text for text in originals if not text.startswith(b"#")])
        data = json.dumps(tampered(json.loads(original), rng)).encode()
    # The brute-force solver judges what is accepted, so windows stay short.
    with tempfile.NamedTemporaryFile() as file, limited({"window": 4}):
        Path(file.name).write_bytes(data)
        yield file.name


SAMPLES = samples("certificate")


def target(data):
    with as_file(data, SAMPLES) as path:
        for found in verify_file(path, FAIR.model, (), own_queries=True):
            if found.promise is None:
                assert_true_answer(FAIR.model, found)


if __name__ == "__main__":
    main(target, SAMPLES, WORDS)

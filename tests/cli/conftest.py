import json
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.cli.helpers import GAMBLE
from wmpdecl.cli.main import main
from wmpdecl.language import loads


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        document = json.loads(self.out)
        assert (document["format"], document["exit"]) == (1, self.code)
        return document

    @property
    def answers(self):
        return {result["query"]: result["answer"] for result in self.json["results"]}


@pytest.fixture(scope="session")
def preloaded():
    """Forked workers inherit these, which saves each a second."""
    for name in ("cli.solve", "cli.crosscheck", "backends.glop_engine", "backends.z3_engine"):
        import_module(f"wmpdecl.{name}")
    loads(GAMBLE)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with gamble.wmp in it."""
    monkeypatch.chdir(tmp_path)
    Path("gamble.wmp").write_text(GAMBLE)
    return tmp_path


@pytest.fixture
def wmpdecl(capsys, folder, preloaded):
    def run(*words):
        return Ran(main([str(word) for word in words]), *capsys.readouterr())

    return run

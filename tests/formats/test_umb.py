import gzip
from fractions import Fraction as F

import pytest

from tests.formats.helpers import (
    COURIER,
    DOOR,
    coin_files,
    coin_files_with_variables,
    courier_tar,
    load,
    rationals,
    refusal,
    rows,
    saved,
    table,
    tar,
    words,
)
from tests.formats.write_data import DATA
from wmpdecl.support.limits import limited

COIN = [[(F(1, 10**15), 1, 10**18 + 5), (1 - F(1, 10**15), 1, 10**18 - 3)], [(1, 0, F(1, 1000003))]]
DOUBLES = {"branch-probability-type": {"type": "double"}}


def archive(folder, files):
    return saved(folder, "m.umb", tar(files))


@pytest.mark.parametrize("name", ["courier-gzip.umb", "courier-xz.umb", None])
def test_storms_files_give_the_model_that_it_built_from(tmp_path, name):
    model = load(DATA / name if name else saved(tmp_path, "plain file.UMB", courier_tar()), "Pay")
    assert table(model) == COURIER
    assert len(model.warnings) == 2
    assert model.names.labelled("Away") == [1, 2]
    assert model.names.matching({"loaded": True}) == [model.find_state(DOOR)]


def test_choosing_a_reward():
    path = DATA / "courier-xz.umb"
    for name in ("", "default"):
        assert [branches[0].payoff for branches in rows(load(path, name))] == [0, 0, 0, 1, 0]
    assert '"" (unnamed), "Pay"' in refusal(path, "cost")


def test_exact_numbers_and_branch_rewards(tmp_path):
    model = load(archive(tmp_path, coin_files()))
    assert (rows(model), model.initial, model.warnings) == (COIN, (1,), ())


def test_wide_fractions(tmp_path):
    files = coin_files({"branch-probability-type": {"type": "rational", "size": 256}})
    files["branch-to-probability.bin"] = rationals(F(1, 10**30), 1 - F(1, 10**30), 1, half=16)
    assert load(archive(tmp_path, files)).probability[0] == F(1, 10**30)


def test_absent_rewards_are_zero(tmp_path):
    files = coin_files()
    del files["annotations/rewards/r/states/values.bin"]
    assert [branch.payoff for branch in load(archive(tmp_path, files)).branches(0)] == [5, -3]


def test_a_state_without_choices_is_a_deadlock(tmp_path):
    model = load(archive(tmp_path, {**coin_files(), "state-to-choices.bin": words(0, 0, 2)}))
    assert rows(model)[0] == [(1, 0, 0)]
    assert model.warnings[0].startswith("1 deadlock")


def test_variables_of_every_type(tmp_path):
    model = load(archive(tmp_path, coin_files_with_variables()))
    assert [model.names.state(state) for state in (0, 1)] == ["n=-3", "n=-97,on=true,word=café,q=-2/3,f=0.25"]
    assert model.names.matching({"q": F(-2, 3)}) == [1]


@pytest.mark.parametrize(
    ("system", "complaint"),
    [
        ({"time": "stochastic", "#players": 0}, "type is CTMC"),
        ({"time": "urgent-stochastic"}, "type is MA"),
        ({"#players": 2}, "a game of 2 players"),
        ({"#observations": 2}, "type is POMDP"),
        ({"branch-probability-type": None}, "type is LTS"),
        ({"branch-probability-type": {"type": "double-interval"}}, "interval MDP"),
        ({"branch-probability-type": {"type": "string"}}, "cannot hold numbers"),
        ({"#states": 2**40}, "past the limit of 50,000,000 states"),
        ({"#states": 40_000_000}, "has no state-to-choices.bin"),
        ({"#branches": 4}, "48 bytes where the index implies 64"),
        ({"#choices": "2"}, '"#choices" must be a whole number'),
    ],
)
def test_refused_indexes(tmp_path, system, complaint):
    assert complaint in refusal(archive(tmp_path, coin_files(system)))


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("branch-to-probability.bin", words(0.5, 0.4, 1, dtype="<f8"), "state s0, action a0 sum to 9/10"),
        ("branch-to-probability.bin", words(0.5, float("nan"), 1, dtype="<f8"), "nan is not a finite number"),
        ("branch-to-target.bin", words(1, 2**32, 0), "outside 0..1"),
        ("choice-to-branches.bin", words(0, 2**32 + 2, 3), "must rise from 0 to 3"),
        ("annotations/rewards/r/states/values.bin", words(1, 0, 1, 1), "denominator 0"),
        ("state-is-initial.bin", words(0), "no initial state"),
        ("index.json", b"{", "not JSON"),
        ("index.json", b"[" * 100_000, "not JSON"),
        ("index.json", b'{"format-version": 2}', "version 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_files(tmp_path, name, content, complaint):
    files = {**coin_files(DOUBLES), "branch-to-probability.bin": words(0.5, 0.5, 1, dtype="<f8"), name: content}
    assert complaint in refusal(archive(tmp_path, files))


def test_an_archive_cut_short_does_not_lose_its_rewards_in_silence(tmp_path):
    data = tar(coin_files())
    for length in range(0, len(data.rstrip(b"\0")) + 512, 128):
        refusal(saved(tmp_path, "m.umb", data[:length]))


def test_nothing_is_unpacked_to_disk(tmp_path, monkeypatch):
    folder = tmp_path / "inner"
    folder.mkdir()
    monkeypatch.chdir(folder)
    assert rows(load(archive(folder, {**coin_files(), "../stray": b"x"}))) == COIN
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["inner", "m.umb"]


def test_the_unpacked_size_is_limited(tmp_path):
    path = saved(tmp_path, "m.umb", gzip.compress(bytes(2**24), 1))
    with limited({"unpacked_bytes": 2**20}):
        assert "bytes unpacked from an archive" in refusal(path)

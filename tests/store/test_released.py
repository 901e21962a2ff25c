"""Stores that 0.1.0 wrote are continued where they were right, and say so where they were not."""

import json

import numpy as np
import pytest
import xarray

import mcfatigue
from mcfatigue import InputError
from mcfatigue.cli import main
from mcfatigue.execution.pools.pool import GivenClient
from mcfatigue.store.corrections import CORRECTIONS
from mcfatigue.store.reading import open_result
from tests.execution.support import results
from tests.store.support import contents

# Store -> the corrections that it needs.
WRONG_BLOCKS = {
    "pbp-knee": ["pbp-bent-curve"],
    "pbp-negligible": ["pbp-negligible-projection"],
    "pbp-negligible-unfinished": ["pbp-negligible-projection"],
    "walker": ["kinked-mean-rule"],
    "heavy-history": ["history-interval", "history-shape"],
}
SOUND_BLOCKS = {
    "far-rows": ["far-psd-rows"],
    "gerber": ["two-sided-gerber"],
    "knees": ["parted-knees"],
    "slope": ["frozen-scatter"],
    "findley": ["frozen-plane"],
    "sweep": ["swept-distribution"],
    "sweep-unfinished": ["swept-distribution"],
    "scatter": ["scatter-interval"],
    "history": ["history-interval", "history-gauges"],
}
RIGHT = {
    f"sound{kind}": [] for kind in ("", "-unfinished", "-pbp", "-rainflow", "-walker", "-table")
}
ALL = WRONG_BLOCKS | SOUND_BLOCKS | RIGHT
SENTENCES = {one.name: one.sentence for one in CORRECTIONS if one.was_wrong}


def named(texts):
    return [name for text in texts for name, sentence in SENTENCES.items() if sentence in text]


def blocks_of(store):
    paths = [*store.glob("dispersion/damage/[0-9]*"), *store.glob("work/*/block_*/[0-9]*")]
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}


def assert_as_a_fresh_run(result, study, client):
    fresh = mcfatigue.run(study, client=client)
    for group in fresh.children.keys() - {"checks"}:
        # Chunks of another size add up in another order, and other processors round otherwise.
        xarray.testing.assert_allclose(
            result[group].to_dataset(), fresh[group].to_dataset(), rtol=1e-4, atol=1e-30
        )


def test_every_correction_has_a_store():
    # 0.1.0 had no modulation: that store is in `test_sampled_stores.py`. Nor did it fit a history.
    # Nor had it states: that store is in `tests/analyses/test_long_run.py`.
    later = {"peaks-at-steps", "coarse-marginal", "history-scatter", "rare-cycles-cut-off"}
    found = later.union(*ALL.values())
    assert found == SENTENCES.keys()


@pytest.mark.parametrize("name", ALL)
def test_status_and_the_result_name_what_is_wrong_and_nothing_else(name, released, capsys):
    _, store = released(name)
    before = contents(store)
    assert main(["status", str(store), "--json"]) == 0
    corrections = json.loads(capsys.readouterr().out)["corrections"]
    assert named(corrections) == ALL[name]
    assert all(("--overwrite" in one) == (name in WRONG_BLOCKS) for one in corrections)
    result = open_result(store)
    assert named(result.attrs["warnings"]) == ALL[name]
    assert result.attrs["format_version"] == 1
    method = result["load/method"].values[-1]
    assert result["load"].sel(damage_method=method)["method"] == method
    assert result["load/method"].sel(damage_method=method) == method
    assert contents(store) == before


def test_report_and_run_warn_and_overwrite_mends(released, tmp_path, capsys, client, monkeypatch):
    study, store = released("walker")
    before, page = results(store), tmp_path / "page.html"
    assert main(["status", str(store)]) == 0
    assert main(["report", str(store), "-o", str(page)]) == 0
    assert main(["run", str(study), "-o", str(store)]) == 0
    assert named(capsys.readouterr().out.splitlines()) == ["kinked-mean-rule"] * 3
    assert named([page.read_text("utf-8").partition('id="answers"')[0]]) == ["kinked-mean-rule"]
    assert results(store) == before
    monkeypatch.setattr("mcfatigue.cli.run._pool", lambda *arguments: GivenClient(client))
    assert main(["run", str(study), "-o", str(store), "--overwrite"]) == 0
    assert named([capsys.readouterr().out]) == []


@pytest.mark.parametrize("name", WRONG_BLOCKS)
def test_wrong_blocks_are_never_mixed_with_new_ones(name, released, client):
    study, store = released(name)
    before = contents(store)
    if not name.endswith("unfinished"):
        study.write_text(study.read_text().replace("blocks = 20", "blocks = 30"))
    with pytest.raises(InputError, match=r"cannot be continued.*--overwrite"):
        mcfatigue.run(study, store, client)
    assert contents(store) == before


def test_a_lost_block_is_not_replaced_among_wrong_ones(released, client):
    study, store = released("pbp-knee")
    (store / "dispersion/damage/0.0.0").unlink()
    before = results(store)
    with pytest.raises(InputError, match="cannot be continued"):
        mcfatigue.run(study, store, client)
    assert results(store) == before


@pytest.mark.parametrize("name", ["findley", "sweep-unfinished", "history"])
def test_what_follows_from_sound_blocks_is_computed_again(name, released, client):
    study, store = released(name)
    blocks = blocks_of(store)
    derived = {path: path.read_bytes() for path in store.glob("work/*/sobol_indices/[0-9]*")}
    result = mcfatigue.run(study, store, client)
    assert blocks.items() <= blocks_of(store).items()
    assert not any(path.exists() and path.read_bytes() == old for path, old in derived.items())
    assert named(result.attrs["notes"]) == SOUND_BLOCKS[name]
    assert named(open_result(store).attrs["warnings"]) == []
    assert_as_a_fresh_run(result, study, client)


@pytest.mark.parametrize("name", ["sound", "sound-pbp", "sound-rainflow"])
def test_a_finished_store_is_left_as_it_is(name, released, client):
    study, store = released(name)
    before, manifest = results(store), (store / ".mcfatigue/manifest.json").read_bytes()
    mcfatigue.run(study, store, client)
    assert results(store) == before
    assert (store / ".mcfatigue/manifest.json").read_bytes() == manifest


def test_an_unfinished_store_resumes(released, client):
    study, store = released("sound-unfinished")
    blocks = blocks_of(store)
    result = mcfatigue.run(study, store, client)
    assert blocks
    assert blocks.items() < blocks_of(store).items()
    finished = open_result(released("sound")[1])
    for name in ("dispersion/damage", "dispersion/cv", "reliability/pf"):
        np.testing.assert_allclose(result[name], finished[name], rtol=1e-4)


def test_a_finished_store_is_extended(released, client):
    study, store = released("sound")
    old = open_result(store)["dispersion/damage"].values
    first = store / "dispersion/damage/0.0.0"
    kept = blocks_of(store)[first]
    study.write_text(study.read_text().replace("2100", "2200").replace("= 1000", "= 3000"))
    result = mcfatigue.run(study, store, client)
    assert blocks_of(store)[first] == kept
    np.testing.assert_allclose(result["dispersion/damage"][..., :2100], old, rtol=1e-4)
    assert xarray.open_datatree(store, engine="zarr").load().attrs["format_version"] == 2
    assert_as_a_fresh_run(open_result(store), study, client)
    assert "derived from the blocks is computed again" in result.attrs["notes"][-1]

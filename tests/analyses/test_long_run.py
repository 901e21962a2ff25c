"""The life of states whose damage comes from cycles too rare for the study's short blocks."""

import numpy as np
import pytest

import mcfatigue
from mcfatigue.store import continuation
from mcfatigue.store.reading import open_result
from tests.studies import SN, band_study
from tests.support import compute

BAND = {"low": 0.2, "high": 10, "rms": 30, "states": [{"share": 1}]}
LIMIT = {"endurance_limit": 105}


def study(duration, blocks, load=(), sn=(), **tables):
    tables = {
        "material": {"sn": SN | {"slope": 3} | dict(sn)},
        "damage": {"methods": "rainflow"},
    } | tables
    section = {"durations": duration, "blocks": blocks}
    return band_study(load=BAND | dict(load), dispersion=section, **tables)


@pytest.mark.parametrize(
    ("load", "sn", "short"),
    [
        ({}, LIMIT, 40),
        ({"kurtosis": 10}, {}, 40),
        ({"tones": [{"frequency": 0.05, "amplitude": 150}]}, {}, 200),
    ],
)
def test_the_life_is_that_of_very_long_records(load, sn, short):
    values = compute(study(short, 2000, load, sn), "states")[0].values
    long = compute(study(20000, 30, load, sn), "dispersion")[1].read("state_damage")
    rates = long.ravel()[:30] / 20000
    own_error = (1 / values["life_low"] - 1 / values["life_high"]).item() / 2 / 1.96
    error = np.hypot(own_error, rates.std(ddof=1) / np.sqrt(rates.size))
    assert values["block_duration"] > short
    assert 1 / values["life"].item() == pytest.approx(rates.mean(), abs=3.3 * error)


@pytest.mark.parametrize("mean", [0, -150])
def test_a_mean_that_relaxes_leaves_the_life_no_interval(mean):
    damage = {"methods": "rainflow", "model": "strain_life", "mean_stress": "swt"}
    material = {"name": "2024-T351", "sn": None}
    made = study(10, 100, {"rms": 120, "mean": mean}, material=material, damage=damage)
    summary = compute(made, "states")[0]
    assert np.isnan(summary.values["life_low"]).item() == bool(mean)
    assert any("relax" in one for one in summary.warnings) == bool(mean)


@pytest.mark.long
@pytest.mark.parametrize("sn", [LIMIT, {}])
def test_a_store_with_a_life_from_short_blocks_is_named_and_mended(sn, tmp_path, monkeypatch):
    made, store = study(40, 1000, sn=sn), tmp_path / "old.zarr"
    with monkeypatch.context() as before:
        earlier = [one for one in continuation.CORRECTIONS if one.name != "rare-cycles-cut-off"]
        before.setattr(continuation, "CORRECTIONS", earlier)
        before.setattr("mcfatigue.analyses.states.analysis.cuts_off_cycles", lambda *_: False)
        assert mcfatigue.run(made, store, workers=1)["states/block_duration"].item() == 40
    assert bool(open_result(store).attrs.get("corrections")) == bool(sn)
    assert (mcfatigue.run(made, store, workers=1)["states/block_duration"].item() > 40) == bool(sn)
    assert not open_result(store).attrs.get("corrections")


@pytest.mark.parametrize("mean", [0, -150])
def test_a_mean_that_relaxes_puts_the_failure_probability_in_doubt(mean):
    table = {"service_times": 1e4, "record_duration": 5, "blocks": 100, "samples": 1000}
    made = band_study(
        load={"rms": 120, "mean": mean},
        material={"name": "2024-T351", "sn": None},
        damage={"methods": "rainflow", "model": "strain_life", "mean_stress": "swt"},
        reliability=table | {"estimators": "monte_carlo"},
    )
    assert any("relax" in one for one in compute(made, "reliability")[0].warnings) == bool(mean)

"""A store that was begun before narrow bands were counted from their envelope goes on as it began.

`narrow-bands.tar.xz` holds the studies. 0.1.0 wrote the stores in the folder `format-1`, and the
last version with sampling 1 those in `format-2`. `shaped-bands.tar.xz` holds those of shaped loads,
with the stores of the last version with sampling 2.
"""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

import mcfatigue
from mcfatigue import InputError
from mcfatigue.analyses.plan import plan_study
from mcfatigue.loads.spectrum import FirstSpectrum, Spectrum
from mcfatigue.store.reading import open_result
from tests.studies import band_study


@pytest.fixture(autouse=True)
def _unpacked(tmp_path):
    for name in ("narrow-bands", "shaped-bands"):
        with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
            archive.extractall(
                tmp_path, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {})
            )


@pytest.mark.parametrize(
    ("folder", "name", "sampling"),
    [
        *((folder, name, 1) for folder in ("format-1", "format-2") for name in ("narrow", "pbp")),
        ("sampling-2", "tones", 2),
    ],
)
def test_its_blocks_stay_as_they_are_when_it_is_extended_or_mended(
    folder, name, sampling, tmp_path
):
    study, store = tmp_path / f"{name}.toml", tmp_path / folder / f"{name}.zarr"
    stored = open_result(store)["dispersion/damage"].values
    study.write_text(study.read_text().replace("blocks = 20", "blocks = 24"))
    extended = mcfatigue.run(study, store, workers=1)
    damage = extended["dispersion/damage"].values
    fresh = mcfatigue.run(study, workers=1)
    assert (extended.attrs["sampling"], fresh.attrs["sampling"]) == (sampling, 3)
    # The last part is computed again. Another processor may round otherwise.
    np.testing.assert_allclose(damage[..., :20], stored, rtol=1e-5)
    assert np.abs(fresh["dispersion/damage"].values[..., :20] / stored - 1).max() > 3e-5
    np.testing.assert_allclose(fresh["dispersion/mean_damage"], damage.mean(axis=-1), rtol=0.005)

    shutil.rmtree(store / "dispersion/damage")
    mended = mcfatigue.run(store, workers=1)
    assert mended.attrs["sampling"] == sampling
    assert np.array_equal(mended["dispersion/damage"].values, damage)


def test_its_spectral_damage_keeps_even_the_last_bit(monkeypatch):
    study = band_study(damage={"methods": ["dirlik"]}, dispersion={"durations": 30})

    def damage():
        analyses = plan_study(study, sampling=1).cases[0].analyses
        (analysis,) = (one for one in analyses if one.name == "dispersion")
        return analysis.sampler.chunk(0, 100)["damage"]

    continued = damage()
    # What every spectrum did in 0.1.0. A stored value would be another processor's.
    monkeypatch.setattr(Spectrum, "integrals_of", FirstSpectrum.integrals_of)
    assert np.array_equal(continued, damage())


def test_blocks_that_lost_peaks_beside_steps_are_named_and_not_continued(tmp_path):
    study, store = tmp_path / "bursts.toml", tmp_path / "format-2/bursts.zarr"
    old = open_result(store)
    assert "beside a step" in old.attrs["corrections"][0]
    fresh = mcfatigue.run(study, workers=1)
    assert fresh["dispersion/mean_damage"].item() > 1.005 * old["dispersion/mean_damage"].item()
    study.write_text(study.read_text().replace("blocks = 20", "blocks = 24"))
    with pytest.raises(InputError, match="beside a step"):
        mcfatigue.run(study, store, workers=1)


@pytest.mark.parametrize("name", ["harmonics", "alike"])
def test_blocks_whose_marginal_was_counted_too_coarsely_are_named_and_not_continued(name, tmp_path):
    study, store = tmp_path / f"{name}.toml", tmp_path / f"sampling-2/{name}.zarr"
    assert "too coarsely" in open_result(store).attrs["corrections"][0]
    study.write_text(study.read_text().replace("blocks = 20", "blocks = 24"))
    with pytest.raises(InputError, match="too coarsely"):
        mcfatigue.run(study, store, workers=1)

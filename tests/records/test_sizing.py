import json
import tomllib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mcfatigue import InputError, Study, count_cycles, size_measurement
from mcfatigue.cli import main
from mcfatigue.model import scatter_time
from tests.records.clean_records import CLEAN
from tests.studies import SPECTRA, gaussian_records
from tests.support import compute, shared_file
from validation.sizing import misses
from validation.sizing_loads import LOADS, RATE, gaussian
from validation.sizing_truths import true_scatter

LINE = {"strength": 100, "cycles": 2e6, "slope": 3}
RAMP = np.linspace(0, 1, 20_000)


def at_20_mpa(name):
    frequency, density = SPECTRA[name].frequency, SPECTRA[name].density.ravel()
    return frequency, density * 400 / np.trapezoid(density, frequency)


def pilot(name, cycles=5000, seed=0):
    return LOADS[name](np.random.default_rng(seed), cycles * RATE)


def test_from_a_psd_against_the_closed_form_for_slope_two():
    """At slope 2 the damage of a narrow band follows its variance, whose CV² is 1/(B·T)."""
    size = size_measurement(([99, 101], [1, 1]), psd=True, slope=2, cv=0.05)
    assert size.required_duration == pytest.approx(1 / (2 * 0.05**2), rel=1e-3)
    assert size.basis == "psd"
    by_error = size_measurement(([99, 101], [1, 1]), psd=True, slope=2, error=0.1, confidence=0.9)
    assert by_error.target_cv == pytest.approx(0.1 / 1.644854)


def test_behind_an_endurance_limit_the_duration_is_simulated():
    """A long simulation gives 23,000 s (±16 %), and the formula 10,500 s."""
    size = size_measurement(at_20_mpa("broad"), psd=True, **LINE, endurance_limit=70)
    assert size.required_duration == pytest.approx(23_000, rel=0.16)
    assert (size.basis, size.trusted) == ("simulation", True)
    assert size.required_duration_interval[1] < 1.05 * size.required_duration


@pytest.mark.long
def test_a_broad_psd_against_plain_numpy():
    (time,), (error,), _ = true_scatter(
        lambda random, n: gaussian(random, n, "broad"), [lambda a: a**4], 4, blocks=1024
    )
    size = size_measurement(([0, 1.73], [1, 1]), psd=True, slope=4, cv=0.05)
    assert size.required_duration == pytest.approx(time / 0.05**2, rel=3.3 * np.hypot(error, 0.015))


@pytest.mark.long
def test_large_cycles_whose_halves_lie_far_apart_count_in_full():
    """By `record_scatter`, records of 8192 s have a CV²·T of 110.2 s ± 2.3 % at slope 10."""
    size = size_measurement(([0, 1.73], [1, 1]), psd=True, slope=10, cv=np.sqrt(110.2 / 8192))
    assert size.required_duration == pytest.approx(8192, rel=0.05)


@pytest.mark.parametrize(
    ("factor", "reach", "missed"), [(1, 2, False), (1.6, 4, True), (0.6, 4, True), (1, 1.2, True)]
)
def test_the_validation_fails_on_a_missed_target(factor, reach, missed):
    values = factor * np.exp(np.linspace(-0.5, 0.5, 40))
    assert misses(values, values / reach, values * reach, 1, 0.03) == missed


def test_bursts_with_a_ceiling_are_not_sized_as_gamma_ones():
    """CV²·T is 112 s by `true_scatter`, and over twice that with a gamma gain of the same CV."""
    size = size_measurement(pilot("Bursts, two levels*", 20_000), sample_rate=RATE, slope=5)
    error = np.sqrt(2 / size.blocks)
    assert abs(np.log(size.required_duration * 0.05**2 / 112)) < 3 * error < np.log(2)


def test_cycles_too_rare_to_simulate_still_follow_rice(monkeypatch):
    """Those above 6 RMS come nearly alone, so CV²·T is about 1 over their rate."""
    monkeypatch.setattr(scatter_time, "MOST_SAMPLES", 1e7)
    size = size_measurement(at_20_mpa("broad"), psd=True, **LINE, endurance_limit=120)
    crossings = 10 / np.sqrt(3) * np.exp(-18)
    assert 0.5 < size.required_duration * 0.05**2 * crossings < 3


@pytest.mark.long
def test_the_equivalent_load_scatters_as_the_damage_over_the_slope():
    psd = ([0.5, 1.4], [1, 1])
    damage = size_measurement(psd, psd=True, slope=4, cv=0.2)
    load = size_measurement(psd, psd=True, slope=4, cv=0.05, quantity="equivalent")
    # The second order is of the size of the damage's CV², and each simulation is good to 1.5 %.
    assert load.required_duration == pytest.approx(damage.required_duration, rel=0.04 + 0.07)
    assert load.quantity == "equivalent"


@pytest.mark.long
def test_the_equivalent_load_on_a_steep_curve_is_not_that_of_a_lognormal_damage():
    """33,000 records of 120 s in plain NumPy had a CV of 0.0291. A lognormal damage needs 147 s."""
    psd = ([5, 15], [1, 1])
    size = size_measurement(psd, psd=True, slope=10, cv=0.0291, quantity="equivalent")
    assert size.required_duration == pytest.approx(120, rel=0.05)


def test_an_equivalent_load_whose_cv_falls_slowly_is_not_scaled_down_from_longer_blocks():
    """68,000 records of 200 s in plain NumPy had a CV of 0.0819 ± 0.0003. If the CV² falls at
    least as 1/√T, that truth is good to 1.5 %, and so is the answer.
    """
    frequency = np.linspace(0, 3, 6001)
    density = 4.0 * (np.abs(frequency - 0.2) < 0.05) + (np.abs(frequency - 1.4) < 0.2)
    options = {"slope": 14, "cv": 0.0819, "quantity": "equivalent"}
    size = size_measurement((frequency, density), psd=True, **options)
    assert size.required_duration == pytest.approx(200, rel=3 * np.hypot(0.015, 0.015))


# CV²·T at slope 3 by `true_scatter`, good to 5 %.
@pytest.mark.parametrize(
    ("name", "truth", "basis", "parts"),
    [
        ("Gaussian, a resonance", 7.6, "simulation", set()),
        ("Heavy tails, kurtosis 5", 8.5, "simulation", {"skewness", "kurtosis"}),
        ("Bursts, gamma stretches", 50.2, "simulation", {"modulation"}),
    ],
)
def test_a_pilot_gets_the_parts_that_it_shows(name, truth, basis, parts):
    size = size_measurement(pilot(name), sample_rate=RATE, slope=3)
    low, high = size.required_duration_interval
    assert low < truth / 0.05**2 < high < 5 * size.required_duration
    assert (size.basis, size.trusted) == (basis, True)
    assert size.model.keys() == {"psd", "mean", *parts}


def test_a_wandering_sine_rests_on_its_own_blocks():
    size = size_measurement(pilot("Wandering sine on random*", 2000), sample_rate=RATE, slope=3)
    assert (size.basis, size.model, size.trusted) == ("blocks", None, True)
    assert size.required_duration < size.from_psd / 5
    assert "own blocks" in " ".join(size.notes)
    assert size.by_covariance_model["full"] == pytest.approx(size.from_blocks)


def test_the_printed_model_is_a_study_with_the_records_damage(tmp_path, capsys):
    record = 5 + pilot("Sine on random", 2000)
    np.save(tmp_path / "pilot.npy", record)
    flags = ["--sample-rate", "16", "--slope", "3", "--verbose"]
    assert main(["size", str(tmp_path / "pilot.npy"), *flags]) == 0
    text = capsys.readouterr().out
    assert "Do not trust" not in text
    load = tomllib.loads(text[text.index("[load]") :].partition("\n\n")[0])["load"]
    assert load["tones"] == [pytest.approx({"frequency": 0.73, "amplitude": 3}, rel=0.03)]
    tables = {"material": {"sn": LINE}, "damage": {"methods": "rainflow"}}
    study = Study(load=load, **tables, dispersion={"durations": 2000, "blocks": 40})
    cycles = count_cycles(record)
    own = float((cycles["count"] * (cycles["range"] / 200) ** 3).sum()) / 2e6
    found = compute(study, "dispersion")[0].values
    assert found["mean_damage"].item() == pytest.approx(own, rel=2 * found["cv"].item())


@pytest.mark.parametrize("spread", [0, 0.3])
def test_several_records_are_pooled(spread, tmp_path, capsys):
    gains = 1 + spread * np.linspace(-1, 1, 6)
    for seed, gain in enumerate(gains):
        np.save(tmp_path / f"run{seed}.npy", gain * pilot("Gaussian, broad", 500, seed))
    flags = ["--sample-rate", "16", "--slope", "3", "--json"]
    assert main(["size", str(tmp_path / "run*.npy"), *flags]) == 0
    size = json.loads(capsys.readouterr().out)
    low, high = size["required_duration_interval"]
    assert size["duration"] == pytest.approx(3000, rel=1e-3)
    # 1.6 s is the CV²·T of one such record.
    assert low < (1.6 + 500 * np.var(gains**3, ddof=1) / np.mean(gains**3) ** 2) / 0.05**2 < high
    assert ("between them" in " ".join(size["notes"])) == bool(spread)


def test_three_wind_speeds_differ_on_a_steep_curve_too():
    """Their equivalent loads are 4718, 6059 and 5915, so 600 s give a CV of 13 %."""
    files = [shared_file(f"data/openfast/Test{number}.outb") for number in (1, 2, 3)]
    size = size_measurement(files, column="RootMyc1", slope=10, quantity="equivalent", cv=0.05)
    low, high = size.required_duration_interval
    assert low < 600 * (0.13 / 0.05) ** 2 < high
    assert "between them" in " ".join(size.notes)


FAULTS = {
    "growing": lambda x: x * (1 + RAMP),
    "with a pause": lambda x: x * (np.abs(RAMP - 0.5) > 0.1),
    "short": lambda x: x[:100],
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_pilot_too_short_to_tell_says_how_long_a_pilot_would_do(name):
    (record,) = gaussian_records(SPECTRA["broad"], 500, 40, 1)
    size = size_measurement(FAULTS[name](record), slope=4, sample_rate=40)
    assert not size.trusted
    assert "too short" in " ".join(size.warnings)
    assert size.pilot_duration > 1.9 * size.duration


def test_a_turbine_that_starts_and_stops_is_not_stationary():
    size = size_measurement(shared_file("data/AOC_WSt.out"), column="RootMEdg3", slope=3)
    assert (size.stationary, size.trusted) == (False, False)


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        (RAMP, {"slope": 3}, "sample_rate"),
        (RAMP, {"slope": 3, "sample_rate": 1}, "0.5 cycle"),
        (0 * RAMP, {"slope": 3, "sample_rate": 1}, "constant"),
        (RAMP[:9], {"slope": 3, "sample_rate": 1}, "at least 64"),
        (RAMP, {"slope": 3, "cv": 5}, "cv: must be less than 1"),
        (RAMP, {"slope": 3, "cv": 0.1, "error": 0.1}, "not both"),
        (RAMP, {}, "Give slope"),
        (["a.txt", "b.txt"], {"slope": 3, "psd": True}, "Give one PSD"),
    ],
)
def test_bad_input(record, options, message):
    with pytest.raises(InputError, match=message):
        size_measurement(record, **options)


def assert_within_intervals(size):
    for name in ("required_duration", "from_psd", "from_blocks", "damage"):
        low, high = getattr(size, f"{name}_interval")
        assert low <= getattr(size, name) <= high, name


@pytest.mark.long
@pytest.mark.usefixtures("rough_sizing")
@settings(max_examples=5)
@given(st.sampled_from(sorted(CLEAN)), st.integers(0, 1000), st.floats(1, 30))
def test_every_estimate_lies_within_its_interval(kind, seed, slope):
    record = CLEAN[kind](np.random.default_rng(seed))
    assume(count_cycles(record)["count"].sum() >= 10)
    assert_within_intervals(size_measurement(record, sample_rate=1, slope=slope))


def test_a_blade_root_lies_within_its_intervals():
    path = shared_file("data/openfast/Test2.outb")
    assert_within_intervals(size_measurement(path, column="RootMyc1", slope=10))

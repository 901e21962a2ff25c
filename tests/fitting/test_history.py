"""A study of records: the load that they get, and its damage against their own."""

import tomllib

import numpy as np
import pytest
import rainflow
from scipy.signal import resample

from mcfatigue import InputError, Study, size_measurement
from mcfatigue.fitting.fit import fit_stress
from mcfatigue.fitting.table import load_table, table_text
from tests.support import compute, shared_file
from validation.sizing_loads import LOADS, RATE, gaussian, hermite, stretches

SN = {"strength": 100, "cycles": 2e6, "slope": 4}
BOTH = {"sn": SN, "sn_torsion": SN | {"strength": 60}}


def record(name, cycles=2000, seed=1):
    return 20 * LOADS[name](np.random.default_rng(seed), cycles * RATE).astype(float)


def study(history, material=None, damage=None, duration=500, **load):
    return Study(
        load={"history": history, "sample_rate": RATE, **load},
        material=material or {"sn": SN},
        damage={"methods": "rainflow"} | (damage or {}),
        dispersion={"durations": duration, "blocks": 200},
    )


def own_rate(values):
    damage = sum(count * (size / 200) ** 4 for size, count in rainflow.count_cycles(values)) / 2e6
    return damage * RATE / len(values)


def test_the_fit_finds_every_part_at_once():
    random, size = np.random.default_rng(0), 20_000 * RATE
    values = hermite(gaussian(random, size, "band"), 0.0736301, 0.0231434)
    values = values * stretches(random, size, 0.5, 40) + np.sin(np.arange(size) * np.pi / 32)
    fit = fit_stress([values], RATE)
    (tone,) = fit.tones
    assert (tone.frequency, tone.amplitude) == pytest.approx((0.25, 1), rel=0.01)
    # 500 stretches give their CV to 5 %, and 20,000 cycles a kurtosis to 0.1.
    assert (fit.modulation.cv, fit.modulation.duration) == pytest.approx((0.5, 40), rel=0.17)
    assert fit.marginal.skewness == pytest.approx(0.5, abs=0.05)
    assert fit.marginal.kurtosis == pytest.approx(4, abs=0.35)


@pytest.mark.parametrize(("orders", "phase"), [((1, 2), 90), ((1, 2), -90), ((2, 3), 45)])
@pytest.mark.parametrize("starts", [[3.3], [3.3, 11.7, 20.1]])
def test_orders_keep_the_shape_of_their_common_cycle(orders, phase, starts):
    def wave(time):
        turn = 2 * np.pi * 0.21237 * time
        return 40 * np.sin(orders[0] * turn) + 15 * np.sin(orders[1] * turn - np.radians(phase))

    time = np.arange(600 * RATE) / RATE
    records = [
        wave(time + start) + record("Gaussian, broad", 600, seed) / 20
        for seed, start in enumerate(starts)
    ]
    printed = tomllib.loads(table_text(load_table(fit_stress(records, RATE), 0)))["load"]
    # Blocks start at any time, however late.
    late = 1e7 + time
    model = sum(
        one["amplitude"] * np.sin(2 * np.pi * one["frequency"] * late - np.radians(one["phase"]))
        for one in printed["tones"]
    )
    assert [model.min(), model.max()] == pytest.approx([min(wave(time)), max(wave(time))], abs=1)


@pytest.mark.parametrize("shape", ["band", "resonance"])
def test_the_printed_psd_has_the_moments_of_the_fitted_one(shape):
    random, size = np.random.default_rng(0), 2000 * RATE
    fit = fit_stress([gaussian(random, size, shape) * stretches(random, size, 0.6, 20)], RATE)
    fine = np.linspace(0, RATE / 2, 100_001)
    printed = np.interp(fine, *load_table(fit, 0)["psd"], 0, 0)
    fitted = np.interp(fine, fit.spectrum.frequency, fit.spectrum.density[:, 0, 0].real, 0, 0)
    for order in (0, 1, 2, 4):
        assert printed @ fine**order == pytest.approx(fitted @ fine**order, rel=0.01)


def test_a_gaussian_record_gets_the_gaussian_model():
    values = record("Gaussian, a resonance")
    fitted, plain = (
        compute(study(values, **keys), "dispersion")[0].values
        for keys in ({}, {"model": "gaussian"})
    )
    for name in plain:
        np.testing.assert_array_equal(fitted[name], plain[name])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("Heavy tails, kurtosis 5", "kurtosis = "),
        ("Bursts, gamma stretches", "modulation = { cv = "),
        ("Wandering sine on random*", "own cycles"),
    ],
)
def test_the_mean_damage_is_the_records_own(name, said):
    values = record(name)
    made = study(values, damage={"methods": ["rainflow", "dirlik"]})
    summary = compute(made, "dispersion")[0]
    mean, low, high = (summary.values[f"mean_damage{end}"][0, 0] for end in ("", "_low", "_high"))
    assert low < 500 * own_rate(values) < high
    # The record's own damage has the CV of a block four times as long.
    assert mean == pytest.approx(500 * own_rate(values), rel=summary.values["cv"][0, 0])
    assert said in " ".join(made.load.build().origin.notes)
    assert "disagrees" not in [check.verdict for check in summary.checks]


@pytest.mark.parametrize(
    "criterion",
    ["pbp", *(pytest.param(c, marks=pytest.mark.long) for c in ("von_mises", "findley"))],
)
def test_a_weaker_gauge_with_heavy_tails_counts(criterion):
    random, size = np.random.default_rng(2), 2000 * RATE
    weak = hermite(gaussian(random, size, "band"), 0, 0.11)
    gauges = np.column_stack([20 * gaussian(random, size, "band"), 14 * weak])
    components = ["xx", "xy"]
    made = study(gauges, BOTH, {"criterion": criterion}, 4000, components=components)
    summary = compute(made, "dispersion")[0]
    own = own_of_gauges(gauges, criterion)
    assert summary.values["mean_damage"].item() / 4000 == pytest.approx(own, rel=0.08)


def own_of_gauges(gauges, criterion):
    from mcfatigue.model.record_count import count_components
    from mcfatigue.study.model import build_model

    plain = study(gauges, BOTH, {"criterion": criterion}, components=["xx", "xy"], model="gaussian")
    return count_components(build_model(plain), lambda: [gauges]).damage * RATE / len(gauges)


@pytest.mark.usefixtures("rough_sizing")
@pytest.mark.parametrize("step", [1, 3])
def test_a_spliced_record_says_what_its_sampling_loses(step):
    """A sine of 1.1 Hz loses (πf/rate)²/6 of its height: at slope 5, 4 % or 30 % of the damage."""
    made = study(record("Wandering sine on random*")[::step], sample_rate=RATE / step)
    origin = made.load.build().origin
    assert "own cycles" in " ".join(origin.notes)
    assert ("counted at its samples" in " ".join(origin.warnings)) == (step > 1)


def test_records_that_differ_scatter_as_they_do(tmp_path):
    records = [
        gain * record("Gaussian, broad", 200, seed) for seed, gain in enumerate((1, 1.3, 1.6))
    ]
    for number, values in enumerate(records):
        np.save(tmp_path / f"run{number}.npy", values)
    made = study(str(tmp_path / "run*.npy"), duration=4000)
    assert list(made.input_files()) == [f"load.history.{number}" for number in (1, 2, 3)]
    found, rates = compute(made, "dispersion")[0].values, list(map(own_rate, records))
    cv = np.std(rates) / np.mean(rates) / np.sqrt(20)
    of_blocks = found["cv"].item() / found["scatter_factor"].item() ** 0.5
    assert of_blocks == pytest.approx(cv, rel=3.3 / np.sqrt(400))
    # Three records mostly understate the scatter of all, which `size` allows for.
    size = size_measurement(str(tmp_path / "run*.npy"), sample_rate=RATE, slope=4)
    assert 4000 * (found["cv"].item() / 0.05) ** 2 == pytest.approx(size.required_duration, rel=0.3)
    assert found["mean_damage"].item() / 4000 == pytest.approx(np.mean(rates), rel=0.05)
    assert found["mean_damage_high"].item() > 2 * found["mean_damage"].item()


@pytest.mark.usefixtures("rough_sizing")
def test_no_cycle_spans_two_records(tmp_path):
    records = [
        record("Gaussian, broad", 700, seed) + mean for seed, mean in enumerate((-50, 0, 80))
    ]
    for number, values in enumerate(records):
        np.save(tmp_path / f"run{number}.npy", values)
    files = str(tmp_path / "run*.npy")
    made = study(files, duration=2100)
    found = compute(made, "dispersion")[0].values
    # A model has the peaks between the samples too.
    own = 2100 * np.mean([4 * own_rate(resample(one, 4 * one.size)) for one in records])
    assert found["mean_damage"].item() == pytest.approx(own, rel=found["cv"].item())
    assert "means differ" in " ".join(made.load.build().origin.warnings)
    assert size_measurement(files, sample_rate=RATE, slope=4).basis == "simulation"


def test_a_lifetime_equivalent_load_is_that_of_the_records_own_cycles():
    made = Study.from_file(shared_file("studies/wind-turbine.toml"))
    found = compute(made, "states")[0].values["equivalent_range"]
    assert found.item() == pytest.approx(5598.03, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"history": "nowhere/*.csv"}, "no file matches"),
        ({"history": ["a.csv", "a.csv"]}, "twice"),
        ({"history": "a.csv", "kurtosis": 4}, "'kurtosis' is fitted"),
        ({"history": "a.csv", "model": "fitted", "amplitudes": "fixed"}, "cannot have amplitudes"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)


def test_records_at_different_rates_are_refused(tmp_path):
    for name, step in (("a", 0.1), ("b", 0.2)):
        table = np.column_stack([step * np.arange(800), record("Gaussian, broad", 50)])
        np.savetxt(tmp_path / f"{name}.txt", table, header="time stress")
    with pytest.raises(InputError, match="one rate"):
        compute(study(str(tmp_path / "*.txt"), sample_rate=None), "dispersion")

"""A study of a record scatters as `size` says of that record, and its store says by what factor."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import mcfatigue
from mcfatigue import Study, size_measurement
from mcfatigue.analyses.reliability.load_scatter import RecordScatter
from mcfatigue.fitting.evidence import Evidence, _own_scatter
from mcfatigue.loads.measurement import Weighed
from mcfatigue.model.own_damage import own_counts
from mcfatigue.store import continuation, symptoms
from mcfatigue.store.reading import open_result
from mcfatigue.store.stored_case import StoredCase
from mcfatigue.study.service import build_service
from tests.support import compute
from validation.sizing_loads import LOADS, RATE, gaussian, stretches

SN = {"strength": 100, "cycles": 2e6, "slope": 5}
DISPERSION = {"durations": 1500, "blocks": 400, "target_cv": 0.05}
LEVELS = "Bursts, two levels*"
# Three standard errors of ln CV²·T: 9 % from the study's blocks, and 6 % from a quick simulation.
TOLERANCE = 0.33


@cache
def record(name):
    return 20 * LOADS[name](np.random.default_rng(1), 4000 * RATE).astype(float)


def study(name, sn=SN, methods="rainflow", load=None, **tables):
    return Study(
        load={"sample_rate": RATE} | (load or {"history": record(name), "scale": 2}),
        material={"sn": sn},
        damage={"methods": methods},
        **(tables or {"dispersion": DISPERSION}),
    )


@pytest.mark.parametrize(
    ("name", "knee"),
    [
        (LEVELS, {}),
        pytest.param(LEVELS, {"slope_after_knee": 9}, marks=pytest.mark.long),
        pytest.param("Bursts, lognormal and smooth*", {}, marks=pytest.mark.long),
        pytest.param("Shocks on noise*", {}, marks=pytest.mark.long),
    ],
)
def test_the_required_duration_and_its_interval_are_those_of_size(name, knee):
    found = compute(study(name, SN | knee), "dispersion")[0].values
    size = size_measurement(record(name), sample_rate=RATE, scale=2, **SN | knee)
    ends = [found[f"required_duration{end}"].item() for end in ("", "_low", "_high")]
    wanted = [size.required_duration, *size.required_duration_interval]
    gaps = np.log(ends) - np.log(wanted)
    assert gaps[:2] == pytest.approx(0, abs=TOLERANCE)
    # Blocks that hang on a few shocks add a long upper side of their own.
    assert -TOLERANCE < gaps[2] < (np.inf if "Shocks" in name else TOLERANCE)


@pytest.mark.long
def test_an_equivalent_load_has_a_factor_of_its_own():
    """At this slope the model's rarest bursts make its damage scatter far too much."""
    wanted = {"durations": [300, 1200], "blocks": 600, "target_cv": 0.06, "quantity": "equivalent"}
    found = compute(study(LEVELS, SN | {"slope": 10}, dispersion=wanted), "dispersion")[0].values
    size = size_measurement(
        record(LEVELS), sample_rate=RATE, slope=10, cv=0.06, quantity="equivalent"
    )
    # The equivalent load's CV² falls half as fast as 1/T here, which doubles the errors.
    gap = np.log(found["required_duration"].item() / size.required_duration)
    assert gap == pytest.approx(0, abs=2 * TOLERANCE)
    assert (found["equivalent_scatter_factor"] > found["scatter_factor"]).all()


@pytest.mark.long
def test_merged_gauges_keep_the_scatter_that_their_signs_make():
    """Von Mises counts xx ± √3·xy, which here is a Gaussian load with the PSD of both."""
    random, size = np.random.default_rng(0), 20_000 * RATE
    gauges = np.column_stack([gaussian(random, size, "broad") / gain for gain in (1, 3**0.5)])
    load = {"history": 20 * gauges.astype(float), "components": ["xx", "xy"]}
    made = Study(
        load=load | {"sample_rate": RATE},
        material={"sn": SN},
        damage={"methods": "rainflow", "criterion": "von_mises"},
        dispersion=DISPERSION,
    )
    (model,) = build_service(made).models
    measured = model.load.origin.measurement
    found = _own_scatter(model, measured, own_counts(model), True)
    # By `record_scatter`, good to 4.5 %.
    assert np.log(found.value / 5.97) == pytest.approx(0, abs=3 * np.hypot(found.error, 0.045))


@pytest.fixture
def doubled(monkeypatch):
    """The records say that their load scatters twice as much as its blocks do."""
    weighed = Weighed(2.0, 0.1, 0.3)
    monkeypatch.setattr(Evidence, "__call__", lambda *_: weighed)


@pytest.mark.usefixtures("doubled")
def test_every_cv_and_the_plan_hold_the_factor_of_their_state(tmp_path):
    np.save(file := tmp_path / "road.npy", record(LEVELS))
    road = {"name": "road", "share": 0.5, "history": str(file), "sample_rate": RATE}
    band = {"name": "band", "share": 0.5, "psd": [[0.5, 1.5], [2000, 2000]]}
    tables = {"material": {"sn": SN}, "damage": {"methods": "rainflow"}}
    made = Study(load={"states": [road, band]}, dispersion=DISPERSION | {"blocks": 100}, **tables)
    result = mcfatigue.run(made, workers=1)
    found, states = result["dispersion"], result["states"]
    blocks = stats.variation(found["damage"].values.ravel(), ddof=1)
    factor = found["scatter_factor"].item()
    assert 1.5 < factor < 2
    assert found["cv"].item() == pytest.approx(blocks * factor**0.5, rel=1e-5)
    assert found["cv_high"].item() / found["cv"].item() > np.exp(1.96 * 0.3 / 2 * 0.75)
    # The states are independent but for the sampling error of their correlation, which is 0.1.
    assert states["equal_duration"].item() == pytest.approx(
        found["required_duration"].item(), rel=0.2
    )


@pytest.mark.usefixtures("doubled", "rough_sizing")
@pytest.mark.parametrize(("name", "shared"), [(LEVELS, 2), ("Heavy tails, kurtosis 5", 1)])
def test_a_spectral_method_shares_the_factor_only_under_a_modulation(name, shared):
    made = study(name, methods=["rainflow", "dirlik"], dispersion={"durations": 200, "blocks": 20})
    factors = compute(made, "dispersion")[0].values["scatter_factor"]
    assert factors.ravel() == pytest.approx([2, shared])


@pytest.mark.usefixtures("rough_sizing")
@pytest.mark.parametrize(
    "keys", [pytest.param({}, marks=pytest.mark.long), {"record_duration": 4000, "blocks": 400}]
)
def test_the_loads_scatter_in_a_reliability_holds_the_factor(keys, monkeypatch):
    """With no other variable and a small CV, ln(median life / B10) goes as that CV."""
    logs = []
    for factor in (1.0, 2.0):
        weighed = Weighed(factor)
        monkeypatch.setattr(Evidence, "__call__", lambda *_, weighed=weighed: weighed)
        table = {"service_times": 1e6, "samples": 20_000, "estimators": ["monte_carlo"]}
        made = study(LEVELS, reliability=table | {"blocks": 100} | keys)
        _, early, median = compute(made, "reliability")[0].values["life_quantile"].ravel()
        logs.append(np.log(median / early))
    # The factor adds a smooth 0.41 to a quantile that 400 blocks give to 8 %.
    assert logs[1] / logs[0] == pytest.approx(2**0.5, abs=3 * 0.41 * 0.08)


@pytest.mark.usefixtures("rough_sizing")
@pytest.mark.parametrize(("slope", "warned"), [(3, False), (12, True)])
def test_a_study_says_when_its_record_is_too_short_for_the_curve(slope, warned):
    made = study("Heavy tails, kurtosis 5", SN | {"slope": slope}, dispersion={"durations": 200})
    warnings = compute(made, "dispersion")[0].warnings
    assert any("too short to tell" in one for one in warnings) == warned


@pytest.mark.parametrize("ratio", [0.4, 2.5])
def test_a_repeated_record_is_weighed_as_a_lognormal_one_would_be(ratio):
    scores, deviation = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000), 0.3
    factors = np.exp(deviation * scores - deviation**2 / 2)
    found, u = RecordScatter.fit(factors).weighed(factors, ratio), np.array([-2.0, 0, 2])
    variance = np.log1p(ratio * np.expm1(deviation**2))
    wanted = variance**0.5 * u - variance / 2
    assert found.log_factor(u, np.inf) == pytest.approx(wanted, abs=2e-3)
    paired = np.log(factors[found.blocks(u)]) + found.beyond_blocks(u)
    assert paired == pytest.approx(wanted, abs=2e-3)


@pytest.mark.usefixtures("rough_sizing")
@pytest.mark.parametrize("name", [LEVELS, "Shocks on noise*", "Gaussian, broad"])
@pytest.mark.parametrize("limit", [1.001, 50])
def test_a_limit_above_the_records_cycles_leaves_the_blocks_to_speak(name, limit):
    top = limit * np.ptp(record(name))
    sn = SN | {"strength": 2 * top, "endurance_limit": top}
    made = study(name, sn, dispersion={"durations": 200, "blocks": 20})
    assert 0.1 < compute(made, "dispersion")[0].values["scatter_factor"].item() < np.inf


@pytest.mark.long
@pytest.mark.usefixtures("rough_sizing")
def test_a_store_from_before_the_weighing_is_named_and_mended(tmp_path, monkeypatch):
    table = {"service_times": 1e6, "samples": 2000, "record_duration": 200, "blocks": 100}
    made = study(LEVELS, dispersion={"durations": 200, "blocks": 20}, reliability=table)
    store = tmp_path / "old.zarr"
    with monkeypatch.context() as before:
        earlier = [one for one in continuation.CORRECTIONS if one.name != "history-scatter"]
        before.setattr(continuation, "CORRECTIONS", earlier)
        before.setattr("mcfatigue.analyses.dispersion.analysis.weighed_cvs", lambda *_: {})
        mcfatigue.run(made, store, workers=1)
    old = open_result(store)
    (said,), cv, blocks = old.attrs["corrections"], old["dispersion/cv"].item(), old["dispersion"]
    damage = blocks["damage"].values
    assert "not weighed" in said
    assert "its blocks are sound" in said
    new = mcfatigue.run(made, store, workers=1)["dispersion"]
    assert np.array_equal(new["damage"], damage)
    assert new["cv"].item() == pytest.approx(cv * new["scatter_factor"].item() ** 0.5)
    assert not open_result(store).attrs.get("corrections")


@pytest.mark.usefixtures("rough_sizing")
@pytest.mark.parametrize(("stretch", "lost"), [(6, True), (40, False)])
@pytest.mark.parametrize("key", ["load.history", "load.states"])
def test_short_stretches_are_flagged_where_they_are_fitted_or_in_a_file(key, stretch, lost):
    random, size = np.random.default_rng(0), 8000 * RATE
    values = gaussian(random, size, "broad") * stretches(random, size, 0.4, stretch)
    models = build_service(study("", load={"history": 20 * values.astype(float)})).models
    given, arrays = (
        {key: "a file", "dispersion.blocks": 20},
        {"load/method": np.array(["rainflow"])},
    )
    case = StoredCase(given, {}, (), arrays.get, lambda *_: {}, lambda: models, ["history-shape"])
    assert symptoms.short_weak_stretches(case) == lost

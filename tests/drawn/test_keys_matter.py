"""In each kind of study, each key changes the result, or is refused, or is reported as unused."""

import re
from copy import deepcopy

import numpy as np
import pytest

from mcfatigue import InputError
from tests.drawn import schema
from tests.drawn.dice import TIMES
from tests.drawn.paths import dotted, put
from tests.drawn.product import everything, said_before_the_run
from tests.plain.load import records

SN = {"strength": 140, "cycles": 2e6, "slope": 5}
TORSION = {"strength": 90, "cycles": 2e6, "slope": 6}
STRAIN = {"strength": 900, "strength_exponent": -0.1, "ductility": 0.2, "ductility_exponent": -0.6}
CYCLIC = {"elastic_modulus": 7e4, "cyclic_strength": 500, "cyclic_exponent": 0.15}
CRITICAL = {"dist": "lognormal", "mean": 1, "cv": 0.3}
BAND = {"shape": "band", "low": 8, "high": 12, "rms": 70}
PAIR = {"components": ["xx", "xy"], "rms": [50, 40], "mean": [10, 0]}
PAIR |= {"correlation": [[1, 0.5], [0.5, 1]]}
SINE = {"shape": "sine", "amplitude": 120, "frequency": 5}
DISPERSION = {"durations": 3, "blocks": 20}
RELIABILITY = {"service_times": 5e5, "critical_damage": CRITICAL, "samples": 500}
RELIABILITY |= {"estimators": ["monte_carlo", "form"]}
WHOLE_TABLES = {"sn": SN, "sn_torsion": TORSION, "strain_life": STRAIN}
WHOLE_TABLES |= {"strain_life_torsion": STRAIN | {"strength": 450}}
LOAD_TABLES = {"modulation": {"cv": 0.5, "duration": 1}, "tones": {"frequency": 3, "amplitude": 40}}


def study(load, damage, material=None, **analysis):
    sections = analysis or {"dispersion": DISPERSION}
    return {"load": load, "damage": damage, "material": material or {"sn": SN}} | sections


BOTH_CURVES = {"sn": SN, "sn_torsion": TORSION}
STUDIES = {
    "rainflow": study(BAND | {"mean": 30}, {"methods": "rainflow", "mean_stress": "swt"}),
    "spectral": study(BAND, {"methods": "dirlik"}),
    "strain-life": study(
        BAND, {"methods": "rainflow", "model": "strain_life"}, CYCLIC | {"strain_life": STRAIN}
    ),
    "pbp": study(BAND | PAIR, {"methods": "rainflow"}, BOTH_CURVES),
    "findley": study(BAND | PAIR, {"methods": "dirlik", "criterion": "findley"}, BOTH_CURVES),
    "psd": study({"psd": "psd.txt"}, {"methods": "dirlik"}),
    "history": study({"history": "history.npy", "sample_rate": 64}, {"methods": "dirlik"}),
    "sine": study(SINE, {}, reliability=RELIABILITY),
    "random reliability": study(BAND, {"methods": "narrowband"}, reliability=RELIABILITY),
    "crack map": {
        "material": CYCLIC | {"strain_life": STRAIN, "normal_sensitivity": 1},
        "crack_map": {"cyclic": "xy", "static": "xx", "stress_ranges": 300, "static_ratios": 0.5},
    },
}
# A value for each key that has no list of choices, other than any that a study above gives it.
TRIALS = {
    "load": {
        **{
            "rms": 50,
            "low": 7,
            "high": 13,
            "scale": 1.2,
            "mean": 50,
            "correlation": [[1, 0], [0, 1]],
        },
        **{"dominant_period": 4, "natural_frequency": 1, "damping": 0.05},
        **{"amplitude": 130, "frequency": 6, "phase": 40, "psd": "other.txt"},
        **{"history": "other.npy", "column": 3, "unit": "ksi", "encoding": "utf-32"},
        **{"sheet": "other", "skip_rows": 1, "time_column": 1, "time_unit": "ms"},
        **{"sample_rate": 80, "start": 5, "end": 50, "frequency_column": 2},
        **{"frequency_unit": "rad/s", "frequency_step": 2},
        **{"skewness": 0.4, "kurtosis": 4, "cv": 0.3, "duration": 2},
        **{"hs": 2, "tp": 8, "tz": 6, "gamma": 2, "availability": 0.5},
        **{"transfer": ([1, 20], [0.9, 1.1]), "transfer_column": 2, "scatter_diagram": "psd.txt"},
        "resonance": {"frequency": 30, "damping": 0.1},
        "states": [{"share": 1}, {"share": 1, "scale": 0.5}],
        "occurrence": {"of": "wind", "dist": "rayleigh", "mean": 8, "edges": [3, 25]},
    },
    "material": {
        **{"ultimate": 500, "yield_strength": 50, "fracture_strength": 700},
        **{"walker_exponent": 0.7, "elastic_modulus": 8e4, "shear_modulus": 2.5e4},
        **{"poisson_ratio": 0.34, "cyclic_strength": 450, "cyclic_exponent": 0.12},
        **{"cyclic_yield": 300, "normal_sensitivity": 0.9},
        **{"strength": 800, "cycles": 3e6, "slope": 4, "fatigue_limit": 100, "fraction": 0.8},
        **{"slope_after_knee": 9, "endurance_limit": 125},
        **{"points": [[300, 1e4], [120, 1e6]], "detail": "D", "thickness": 40},
        **{"log_sd": 0.2, "survival": 0.9, "tests": "other.txt", "runout_cycles": 1e7},
        **{"stress_column": 1, "cycles_column": 2, "runout_column": 3, "unit": "ksi"},
        **{"encoding": "utf-32", "sheet": "other", "skip_rows": 1},
        **{"strength_exponent": -0.11, "ductility": 0.3, "ductility_exponent": -0.5},
    },
    "damage": {"notch_factor": 1.3},
    "dispersion": {
        **{"durations": 4, "blocks": 30, "target_cv": 0.2, "record_duration": 3},
        **{"precision": 0.1, "control_variate": True},
    },
    "reliability": {
        **{"service_times": 6e5, "critical_damage": CRITICAL | {"mean": 2}, "samples": 600},
        **{"record_duration": 3, "blocks": 100, "target_pf": 0.1, "service_distances": 1e5},
        "correlations": [{"between": ["reliability.critical_damage", "load.scale"], "value": 0.5}],
    },
    "crack_map": {"load_ratio": 0.1, "static_ratios": 1, "stress_ranges": 350},
    "fatigue_limit": {"tests": "other.txt", "tie_tolerance": 0.05, "folds": 2},
}
TRIALS["fatigue_limit"] |= {key: TRIALS["load"][key] for key in ("encoding", "sheet", "skip_rows")}
# These label the results, or say which to compute. A seed has no effect where nothing is drawn.
LABELS = {"seed", "sweep", "load.components", "material.name", "material.credit"}
# These settle a doubt about a file. Where there is none, the file is read as they say.
SETTLING = {"load.gaps", "load.decimal", "fatigue_limit.decimal"}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    signals = records(BAND, 64, np.random.default_rng(1), rate=64)
    for name in ("history", "other"):
        # With heavy tails, on which load.model has an effect.
        values = next(signals)[0]
        np.save(name, values * (1 + 0.1 * (values / values.std()) ** 2))
    for name, level in (("psd", 900), ("other", 700)):
        np.savetxt(f"{name}.txt", [[6, level], [8, 500], [12, 2000], [15, 100]])


def trials(base):
    """The key, and the study with another value of it."""
    for path, choices in schema.paths():
        if dotted(path) in LABELS | SETTLING:
            continue
        if path[0] not in base and path[0] != "damage":
            continue
        values = choices[:4] or [TRIALS[path[0]][path[-1]]]
        for value in values:
            other = deepcopy(base)
            if path[0] == "load" and path[1] in LOAD_TABLES:
                other["load"][path[1]] = dict(LOAD_TABLES[path[1]])
            elif len(path) == 3 and path[1] not in base["material"]:
                other["material"][path[1]] = dict(WHOLE_TABLES[path[1]])
            put(other, path, value)
            yield dotted(path), value, other


def is_reported(key, said):
    """A warning may name the key's table, or one of its components."""
    names = {key, ".".join(key.split(".")[:2])}
    unused = [line for line in said if re.search("ha(s|ve) no effect", line)]
    return any(re.search(rf"{re.escape(name)}\b", line) for name in names for line in unused)


def are_same(first, second):
    return first.keys() == second.keys() and all(
        np.array_equal(value, second[name], equal_nan=np.asarray(value).dtype.kind == "f")
        for name, value in first.items()
    )


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.usefixtures("files", "rough_sizing")
def test_no_key_is_ignored_in_silence(name):
    before, said_before = everything(STUDIES[name])
    assert not [line for line in said_before if "Remove it" in line]
    unchanged = {}
    for key, value, tables in trials(STUDIES[name]):
        try:
            reported = is_reported(key, said_before_the_run(tables))
            # That a key which is called unused changes nothing is left to `make validate`.
            if reported and TIMES <= 1:
                continue
            after, said = everything(tables)
        except InputError:
            continue
        if reported and key != "damage.mean_stress":
            assert are_same(before, after), f"{key} is called unused, but changes the result"
        # The yield strength is there only for its warning.
        warned = key == "material.yield_strength" and said != said_before
        if are_same(before, after) and not warned and not is_reported(key, said):
            unchanged.setdefault(key, []).append(value)
    # Of a key's choices, one is the study's own.
    choices = {dotted(path) for path, choices in schema.paths() if choices}
    assert {key: v for key, v in unchanged.items() if len(v) > (key in choices)} == {}

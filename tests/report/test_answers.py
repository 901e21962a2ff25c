"""The sentences must be as safe as the numbers."""

import mcfatigue
from mcfatigue.report.summary import answers
from tests.studies import SN, band_study, lognormal


def said(study, client):
    result = mcfatigue.run(study, client=client)
    return " ".join(answers(result)), " ".join(result.attrs["warnings"])


def test_blocks_with_no_damaging_cycle_do_not_promise_an_endless_life(client):
    study = band_study(
        load={"low": 400, "high": 600, "rms": 40},
        material={"sn": SN | {"strength": lognormal(100, 0.1), "endurance_limit": 260}},
        reliability={"service_times": 1e13, "samples": 2000, "blocks": 100},
    )
    text, warnings = said(study, client)
    assert "for the Dirlik damage, the failure probability is 1" in text
    assert "far too long" in warnings


def test_impossible_samples_leave_no_allowed_time(client):
    scale = {"dist": "normal", "mean": 1, "cv": 0.35}
    study = mcfatigue.Study(
        load={"shape": "sine", "amplitude": 100, "frequency": 1, "scale": scale},
        material={"sn": SN},
        reliability={"service_times": 1e4, "samples": 100_000},
    )
    text, _ = said(study, client)
    assert text.count("no service time is short enough") == 2


def test_what_has_no_effect_or_no_basis_is_said(client):
    study = band_study(
        load={"components": "xy", "mean": 100, "low": 9.9, "high": 10.1},
        material={"ultimate": 300},
        damage={"criterion": "von_mises", "mean_stress": "goodman", "methods": "dirlik"},
        reliability={"service_times": 5, "samples": 1000},
    )
    text, warnings = said(study, client)
    assert "The PSD is taken as exact" in text
    assert "mean stresses have no effect" in warnings
    assert "lognormal tail is a guess" in warnings

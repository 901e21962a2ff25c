"""A pilot's ordinary and quiet stretches tell whether its gain is lognormal."""

import numpy as np
import pytest
from scipy import stats

from mcfatigue import size_measurement
from mcfatigue.fitting import trial
from mcfatigue.fitting.gain_law import log_variances, lognormal_chance, whitened
from mcfatigue.fitting.verdict import _RECENT
from mcfatigue.loads.spectrum import Spectrum
from validation import sizing
from validation.sizing_loads import LOADS, RATE, SPECTRA, gaussian

STRETCH, STRETCHES = 200, 300
VARIANCES = {
    "gamma": lambda random: random.gamma(2, 0.5, STRETCHES),
    "lognormal": lambda random: random.lognormal(0, np.sqrt(np.log(1.5)), STRETCHES),
    "two levels": lambda random: random.choice([0.3, 1.7], STRETCHES),
}


def windows(law, random):
    gains = np.repeat(np.sqrt(VARIANCES[law](random)), STRETCH)
    values = gains * random.standard_normal(gains.size)
    return log_variances(values / values.std(), STRETCH)


@pytest.mark.parametrize("law", VARIANCES)
def test_laws_of_one_cv_are_told_apart(law):
    """The logarithm of this gamma law has a skewness of −0.78, five standard errors from 0."""
    random = np.random.default_rng(0)
    replicas = [windows("gamma", random) for _ in range(trial.REPLICAS)]
    chance = np.median([lognormal_chance(windows(law, random), replicas) for _ in range(15)])
    assert chance > 0.5 if law == "lognormal" else chance < 0.1


def test_a_window_shows_its_variance_better_once_a_resonance_is_levelled():
    """The variance of a window's logarithm goes as ∫G²/(∫G)², to first order."""
    frequency = np.linspace(0, 3, 3001)
    density = SPECTRA["resonance"](frequency)
    values = gaussian(np.random.default_rng(0), 2**19, "resonance").astype(float)
    level = whitened(values, RATE, Spectrum.from_table(frequency, density))
    plain, levelled = (log_variances(one, 200 * RATE).var() for one in (values, level))
    # Over 60 s. The plain band is 2πζf = 0.31 Hz wide, and the level one over 1 Hz.
    assert plain == pytest.approx(1 / (60 * 0.31), rel=0.25)
    assert levelled < 1 / 60


def test_lognormal_bursts_get_a_longer_duration_and_a_note(monkeypatch):
    record = LOADS["Bursts, lognormal and smooth*"](np.random.default_rng(0), 20_000 * RATE)
    size = size_measurement(record, sample_rate=RATE, slope=5)
    low, high = size.required_duration_interval
    assert low < 323 / 0.05**2 < high  # By `true_scatter`, good to 4 %.
    assert any("look lognormal" in note for note in size.notes)
    monkeypatch.setattr(trial, "lognormal_chance", lambda *_: 0.0)
    _RECENT.clear()
    as_gamma = size_measurement(record, sample_rate=RATE, slope=5)
    _RECENT.clear()
    assert as_gamma.required_duration < size.required_duration


@pytest.mark.parametrize(("median", "missed"), [(0.65, True), (1.0, False)])
def test_the_validation_takes_enough_pilots_to_flag_a_low_median(monkeypatch, median, missed):
    """The answers scatter as those for lognormal bursts do, and every interval holds the truth."""
    scores = stats.norm.ppf((np.arange(1, sizing.MOST_PILOTS + 1) * (5**0.5 - 1) / 2) % 1)
    answers = [[(value, 1e-3, 1e3, True, False)] * 2 for value in median * np.exp(0.7 * scores)]
    monkeypatch.setattr(sizing, "pilot_answers", lambda _, number: answers[number])
    monkeypatch.setattr(sizing, "pilot_truths", lambda _: np.array([[1, 1], [0.04, 0.04]]))
    cells, found = sizing.pilot_row("", sizing.MOST_PILOTS)
    assert (found, int(cells[0]) == sizing.MOST_PILOTS) == (missed, missed)

"""Whether a record's gain is lognormal, whose strongest bursts the fitted gamma law lacks.

A record seldom holds those bursts. But it shows the law in its ordinary and its quiet stretches.
"""

from collections.abc import Sequence

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.fitting.marginal import normal_scores
from mcfatigue.loads.spectrum import Spectrum

# In stretches: most windows lie within one, and yet hold many cycles.
_WINDOW = 0.3
_FEWEST_WINDOWS, _MOST_WINDOWS, _QUIETEST = 8, 4096, 1e-4
# Any other law is taken to lie around the lognormal one, so many times as widely as its records.
_OTHER_LAWS = 3.0
# Of the density at which the power lies, on average.
_FAINT = 0.02


def whitened(values: Array, rate: float, spectrum: Spectrum) -> Array:
    """With a variance of 1 and a level PSD, so that a short window shows its variance best.

    Frequencies with next to no power are left out: they hold a sensor's noise, which has no gain.
    """
    from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

    size = next_fast_len(values.size, real=True)
    density = spectrum.density[:, 0, 0].real
    density = np.interp(rfftfreq(size, 1 / rate), spectrum.frequency, density, 0, 0)
    if not density.any():
        return values
    faint = _FAINT * np.average(density, weights=density)
    found = irfft(rfft(values, size) * np.sqrt(density) / (density + faint), size)[: values.size]
    return np.asarray(found / (found.std() or 1.0))


def log_variances(values: Array, stretch: float) -> Array:
    """In overlapping windows. The values have a variance of 1, and `stretch` is in samples."""
    window = max(min(round(_WINDOW * stretch), values.size // _FEWEST_WINDOWS), 1)
    sums = np.cumsum(values * values)
    step = max(window // 4, values.size // _MOST_WINDOWS, 1)
    return np.log((sums[window::step] - sums[:-window:step]) / window + _QUIETEST)


def lognormal_chance(own: Array, replicas: Sequence[Array]) -> float:
    """From the `log_variances` of a record and of its fit's replicas.

    A gamma law, a lognormal law and any other are equally likely beforehand. The replicas show
    what records of the first look like, and their normal scores what those of the second do.
    """
    gamma = np.array(replicas)
    lognormal = normal_scores(gamma.ravel()).reshape(gamma.shape)
    found, logs = _form(own), []
    for series, width in ((lognormal, 1), (gamma, 1), (lognormal, _OTHER_LAWS)):
        forms = _form(series)
        spread = width * forms.std(axis=1, ddof=1)
        logs.append(-np.sum(((found - forms.mean(axis=1)) / spread) ** 2 / 2 + np.log(spread)))
    return float(np.nan_to_num(np.exp(logs[0] - np.logaddexp.reduce(logs))))


def _form(series: Array) -> Array:
    """The skewness, and the logarithm of how far the kurtosis lies above that of two levels."""
    scores = series - series.mean(axis=-1, keepdims=True)
    scores /= np.maximum(scores.std(axis=-1, keepdims=True), 1e-300)
    squares = scores * scores
    skewness, kurtosis = np.mean(squares * scores, axis=-1), np.mean(squares * squares, axis=-1)
    return np.array([skewness, np.log(np.maximum(kurtosis - skewness**2 - 1, 1e-9))])

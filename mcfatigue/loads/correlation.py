"""How long a random load remembers itself."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.loads.spectrum import Spectrum

# Below this a correlation adds nothing to the scatter, which goes with its square.
_FORGOTTEN = 0.05
_BINS = (2**11, 2**13, 2**15, 2**17, 2**19)


def envelope_correlation(
    spectrum: Spectrum, bins: int, oversampling: int = 8
) -> tuple[Array, Array]:
    """Lags in s, and ρᵢⱼ(τ) = |∫ Gᵢⱼ e^(2πifτ) df| / σᵢσⱼ at each.

    It is good for lags well short of the last, which is half of 1/(width of a bin).
    """
    low, high = spectrum.frequency[[0, -1]]
    power = spectrum.integrals(np.linspace(low, high, bins + 1))
    rms = np.sqrt(np.einsum("pii->i", power).real)
    size = bins * oversampling
    covariance = np.abs(np.fft.ifft(power, size, axis=0, norm="forward")[: size // 2])
    return np.arange(size // 2) / (oversampling * (high - low)), covariance / np.outer(rms, rms)


def correlation_time(spectrum: Spectrum) -> float:
    """The lag past which no component, nor its rate of change, correlates with itself."""
    frequency = spectrum.frequency
    autos = np.einsum("pii->ip", spectrum.density).real
    return max(
        _decay_time(Spectrum(frequency, (auto * weight)[:, None, None]))
        for auto in autos
        for weight in (1.0, frequency**2)
        if (auto * weight).any()
    )


def _decay_time(spectrum: Spectrum) -> float:
    for bins in _BINS:
        lags, correlation = envelope_correlation(spectrum, bins, oversampling=2)
        last = np.flatnonzero(correlation[:, 0, 0] > _FORGOTTEN)[-1]
        if last < lags.size // 4:
            break
    return float(lags[1] * (last + 1))

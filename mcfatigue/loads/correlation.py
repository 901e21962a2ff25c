"""How long a random load remembers itself."""

from math import ceil

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.loads.spectrum import Spectrum

# Below this a correlation adds nothing to the scatter, which goes with its square.
_FORGOTTEN = 0.05
_BINS = (2**11, 2**13, 2**15, 2**17, 2**19)
# The share of ∫G² df that may be left out at long lags, and the gap in widths of a peak.
_BROAD, _BEATS = 1e-4, 100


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


def resolved_correlation(spectrum: Spectrum) -> tuple[Array, Array]:
    """`envelope_correlation` out to where it has died away, however wide the table is."""
    most, memory = 2**18 // spectrum.size**2, correlation_time(spectrum)

    def correlation(part: Spectrum, bins: int) -> tuple[Array, Array]:
        wanted = 2 ** ceil(np.log2(ceil(16 * memory * np.ptp(part.frequency))))
        return envelope_correlation(part, int(np.clip(wanted, 2**9, bins)))

    if 16 * memory * np.ptp(spectrum.frequency) <= most:
        return correlation(spectrum, most)
    early, whole = correlation(spectrum, most // 8)
    peaks, share = _peaks(spectrum)
    late, sharp = correlation(peaks, most)
    first, then = early <= early[-1] / 16, late > early[-1] / 16
    return np.append(early[first], late[then]), np.concatenate([whole[first], sharp[then] * share])


def _peaks(spectrum: Spectrum) -> tuple[Spectrum, Array]:
    """The stretches that hold the long memory, pushed together; and their share of the power.

    By Parseval, ∫ρ² dτ is ∫G² df. Closing a gap changes how fast two peaks beat, but not the mean
    of any power of the envelope.
    """
    autos = np.einsum("pii->pi", spectrum.density).real
    level, width = (autos / autos.max(axis=0)).max(axis=1), np.diff(spectrum.frequency)
    height = np.maximum(level[:-1], level[1:])
    order = np.argsort(height)
    squares = np.cumsum((width * (level[:-1] ** 2 + level[1:] ** 2))[order])
    dropped = order[squares < _BROAD * squares[-1]]
    gaps = np.isin(np.arange(width.size), dropped)
    # Distant peaks stay so far apart that they still beat many times before they fade.
    reach, frequency = _BEATS * squares[-1] / 2, spectrum.frequency
    for start, stop in np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2):
        inside = (frequency[start : stop + 1] - frequency[start]) / reach
        if inside[-1] > 4:  # The flanks of the peaks on both sides keep their shape.
            width[start:stop] = reach * np.diff(np.arctan(inside) - np.arctan(inside[-1] - inside))
    frequency = np.concatenate([[0], np.cumsum(np.maximum(width, 1e-12 * width.sum()))])
    peaks = Spectrum(frequency, spectrum.density)
    shares = np.sqrt(np.diag(peaks.moments([0])[0]) / np.diag(spectrum.moments([0])[0]))
    return peaks, np.outer(shares, shares)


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
        lag, resolved = _last_remembered(spectrum, 1.0, bins)
        if resolved:
            return lag
    peaks, share = _peaks(spectrum)
    for bins in _BINS:
        late, resolved = _last_remembered(peaks, share.item(), bins)
        if resolved:
            break
    return max(lag, late)


def _last_remembered(spectrum: Spectrum, share: float, bins: int) -> tuple[float, bool]:
    lags, correlation = envelope_correlation(spectrum, bins, oversampling=2)
    last = np.flatnonzero(share * correlation[:, 0, 0] > _FORGOTTEN).max(initial=0)
    return float(lags[1] * (last + 1)), last < lags.size // 4

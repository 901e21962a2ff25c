"""The PSD of a measured record."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.loads.spectrum import Spectrum

FEWEST_SAMPLES = 64
_LONGEST_SEGMENT = 2**18
# Above this many lines, neighbours are averaged down to this relative resolution.
_RESOLVED_LINES = 1024


def segment_length(samples: int, parts: int) -> int:
    """About one of so many parts, and a size that the FFT is quick at."""
    wanted = min(max(samples // parts, 32), _LONGEST_SEGMENT)
    return max(odd << (wanted // odd).bit_length() - 1 for odd in (1, 3, 5, 7, 9, 15))


def estimate_spectrum(values: Array, sample_rate: float, segment: int | None = None) -> Spectrum:
    """Welch's estimate from (samples, channels): Hann windows that overlap by three quarters.

    Only the mean of the whole record is removed, and the area is set to the record's variance.
    A segment is about 1/12 of the record unless given. Longer ones resolve sharper resonances, but
    their noise inflates ∫G² df, and so the scatter, by about half of segment/record.

    scipy.signal does the same, but takes longer to import than a small record takes to analyse.
    """
    values = np.asarray(values, float).reshape(len(values), -1)
    samples, channels = values.shape
    if samples < FEWEST_SAMPLES:
        raise InputError(
            f"A PSD cannot be estimated from {samples} samples. Give at least {FEWEST_SAMPLES}."
        )
    if not np.ptp(values, axis=0).any():
        raise InputError("The record is constant, so it has no PSD. Choose another column.")
    segment = segment or segment_length(samples, 12)
    mean, window = values.mean(axis=0), np.hanning(segment + 1)[:-1]
    starts = np.linspace(0, samples - segment, 1 + 4 * (samples - segment) // segment).astype(int)
    density = np.zeros((segment // 2 + 1, channels, channels), complex)
    for start in starts:
        lines = np.fft.rfft((values[start : start + segment] - mean) * window[:, None], axis=0)
        density += lines[:, :, None] * lines[:, None, :].conj()
    density = (density + density.conj().swapaxes(1, 2)) / 2
    frequency, density = _thinned(np.fft.rfftfreq(segment, 1 / sample_rate), density)
    area = np.trapezoid(np.einsum("pii->pi", density).real, frequency, axis=0)
    gain = np.sqrt(values.var(axis=0) / np.where(area > 0, area, 1))
    return Spectrum.from_table(frequency, density * np.outer(gain, gain))


def _thinned(frequency: Array, density: Array) -> tuple[Array, Array]:
    groups = np.floor(_RESOLVED_LINES * np.log(np.arange(1, frequency.size + 1)))
    _, starts, sizes = np.unique(groups, return_index=True, return_counts=True)
    means = np.add.reduceat(density, starts) / sizes[:, None, None]
    return np.add.reduceat(frequency, starts) / sizes, means


def power_time(spectrum: Spectrum) -> float:
    """∫G² df / λ₀² in seconds: over a time T, the variance of a record has CV² = this / T."""
    density, frequency = spectrum.density[:, 0, 0].real, spectrum.frequency
    return float(np.trapezoid(density**2, frequency) / np.trapezoid(density, frequency) ** 2)

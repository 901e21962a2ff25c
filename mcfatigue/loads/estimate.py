"""The PSD of a measured record."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.loads.spectrum import Spectrum

_FEWEST_SAMPLES = 64
_SEGMENTS = 16
_LONGEST_SEGMENT = 2**15


def estimate_spectrum(values: Array, sample_rate: float, segment: int | None = None) -> Spectrum:
    """Welch's estimate from (samples, channels): Hann windows that overlap by three quarters.

    Only the mean of the whole record is removed, and the area is set to the record's variance.
    A segment is 1/16 of the record unless given. Longer ones resolve sharper resonances, but
    their noise inflates ∫G² df, and so the scatter, by about half of segment/record.

    scipy.signal does the same, but takes longer to import than a small record takes to analyse.
    """
    values = np.asarray(values, float).reshape(len(values), -1)
    samples, channels = values.shape
    if samples < _FEWEST_SAMPLES:
        raise InputError(
            f"A PSD cannot be estimated from {samples} samples. Give at least {_FEWEST_SAMPLES}."
        )
    segment = segment or min(max(samples // _SEGMENTS // 2 * 2, 32), _LONGEST_SEGMENT)
    mean, window = values.mean(axis=0), np.hanning(segment + 1)[:-1]
    starts = np.linspace(0, samples - segment, 1 + 4 * (samples - segment) // segment).astype(int)
    density = np.zeros((segment // 2 + 1, channels, channels), complex)
    for start in starts:
        lines = np.fft.rfft((values[start : start + segment] - mean) * window[:, None], axis=0)
        density += lines[:, :, None] * lines[:, None, :].conj()
    frequency = np.fft.rfftfreq(segment, 1 / sample_rate)
    area = np.trapezoid(np.einsum("pii->pi", density).real, frequency, axis=0)
    if not np.ptp(values, axis=0).any():
        raise InputError("The record is constant, so it has no PSD. Choose another column.")
    gain = np.sqrt(values.var(axis=0) / np.where(area > 0, area, 1))
    return Spectrum.from_table(frequency, density * np.outer(gain, gain))

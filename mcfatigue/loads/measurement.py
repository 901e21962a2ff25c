"""What a PSD owes to the finite length of the record that it was estimated from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.loads.estimate import (
    estimate_spectrum,
    independent_segments,
    power_time,
    segment_length,
)
from mcfatigue.loads.spectrum import Spectrum

_BATCHES = 12
# Records tell how their load scatters if the interval of CV²·T ends within this factor.
WIDEST = 5.0


@dataclass(frozen=True)
class Weighed:
    """What records say of the CV²·T of the load that is simulated for them, on one curve."""

    # Theirs over that of the simulated load.
    factor: float = 1.0
    # Standard errors of the logarithm of theirs, on each side.
    below: float = 0.0
    above: float = 0.0
    # The interval lies about the value over this.
    bias: float = 1.0


@dataclass(frozen=True)
class Measurement:
    duration: float
    # The factor on CV²·T from the estimate's noise, which adds, and its window, which blurs.
    bias: float
    # Standard error of the logarithm of CV²·T.
    error: float
    # Standard error of each component's mean.
    mean_errors: Array
    # Of a load that is not Gaussian: how many independent blocks its scatter rests on.
    blocks: float | None = None
    # Each is (samples, components).
    records: Sequence[Array] = ()
    # Takes a `Model` of this load and a `Target` or None, and needs the records.
    weigh: Callable[[Any, Any], Weighed] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Workers need no samples."""
        return vars(self) | {"records": (), "weigh": None}

    @property
    def unweighed(self) -> Weighed:
        """Of a Gaussian load, which has only the errors of its PSD."""
        return Weighed(1.0, self.error, self.error, self.bias)

    def caution(self, error: float) -> float:
        """The factor on a variance that is itself uncertain, with this `error` of its logarithm.

        Student's t allows for few blocks, and the rest for large cycles that the record missed.
        """
        from scipy.special import ndtri, stdtrit

        blocks = min(self.blocks or np.inf, 1e6)
        return float((stdtrit(blocks, 0.975) / ndtri(0.975)) ** 2 * np.exp(min(error, 2)))

    @classmethod
    def of(cls, values: Array, rate: float) -> "Measurement":
        """Of (samples, components). Each component's doubts weigh as its variance does."""
        moving = [column for column in values.T if np.ptp(column)]
        found = np.array([_scatter_errors(column, rate) for column in moving])
        bias, error = np.average(found, axis=0, weights=[column.var() for column in moving])
        means = [batch.mean(axis=0) for batch in np.array_split(values, _BATCHES)]
        mean_errors = np.std(means, axis=0, ddof=1) / np.sqrt(_BATCHES)
        return cls(len(values) / rate, float(bias), float(error), mean_errors)


def _scatter_errors(values: Array, rate: float) -> tuple[float, float]:
    segments = resolving_segments(values.size, 12)
    spectra = [estimate_spectrum(values, rate, segment) for segment in segments]
    found = Resolution.of(spectra, segments, values.size, rate)
    return found.bias, found.error


def resolving_segments(samples: int, parts: int) -> list[int]:
    """The lengths of segment for two PSDs, by which a record's resolution is judged."""
    return [segment_length(samples, parts) // halves // 2 * 2 for halves in (1, 2)]


@dataclass(frozen=True)
class Resolution:
    """Of one channel's PSD. `bias` and `error` are as in `Measurement`."""

    bias: float
    error: float
    # How much sharper the PSD is than with segments half as long.
    sharpening: float

    @classmethod
    def of(
        cls, spectra: Sequence[Spectrum], segments: Sequence[int], samples: int, rate: float
    ) -> "Resolution":
        fine, coarse = spectra
        noises = [1 + 1 / independent_segments(samples, segment) for segment in segments]
        sharpening = max(power_time(fine) / power_time(coarse) * noises[1] / noises[0], 1)
        frequency, density = fine.frequency, fine.density[:, 0, 0]
        square, area = (np.trapezoid(density**power, frequency) for power in (2, 1))
        influence = 2 * density * (density / square - 1 / area)
        # By the delta method; and a resonance near the limit of resolution is uncertain besides.
        variance = np.trapezoid(influence**2, frequency) * rate / samples
        variance += np.log(sharpening) ** 2 / 2
        return cls(noises[0] / np.sqrt(sharpening), float(np.sqrt(variance)), sharpening)

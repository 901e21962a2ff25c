"""What a pilot record tells of the scatter of its damage: CV²·T, from its PSD and its blocks."""

from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.rainflow import Cycles
from mcfatigue.damage.scatter import analytic_cv, rainflow_error
from mcfatigue.loads.estimate import estimate_spectrum, power_time, segment_length
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.materials.curves import Curve
from mcfatigue.probability.dispersion import class_sums, covariance_cvs
from mcfatigue.probability.intervals import Z_95

_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 200
# A block spans at least so many cycles, and so many times the load's memory.
BLOCK_CYCLES, _BLOCK_MEMORIES = 10, 8
_CLASSES, _RESAMPLES = 64, 2000
# A PSD that is still this much sharper with segments twice as long is not resolved.
_UNRESOLVED = 1.35
_FEWEST_MEMORIES = 30


@dataclass(frozen=True)
class Spread:
    """CV²·T in seconds, with its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class PilotSpectrum:
    spectrum: Spectrum
    # The factor on the scatter from the estimate's noise, which adds, and its window, which blurs.
    bias: float
    # Standard error of the logarithm of the scatter.
    error: float
    is_long_enough: bool

    @classmethod
    def of(cls, values: Array, rate: float) -> "PilotSpectrum":
        segments = [segment_length(values.size, 8) // halves // 2 * 2 for halves in (1, 2)]
        fine, coarse = (estimate_spectrum(values, rate, segment) for segment in segments)
        # Hann windows that overlap by three quarters are worth 2.08 independent ones each.
        noises = [1 + 1 / (1 + 2.08 * (values.size / segment - 1)) for segment in segments]
        memory = power_time(fine)
        sharpening = memory / power_time(coarse) * noises[1] / noises[0]
        frequency, density = fine.frequency, fine.density[:, 0, 0]
        square, area = (np.trapezoid(density**power, frequency) for power in (2, 1))
        influence = 2 * density * (density / square - 1 / area)
        # By the delta method; and a resonance near the limit of resolution is uncertain besides.
        variance = np.trapezoid(influence**2, frequency) * rate / values.size
        variance += np.log(max(sharpening, 1)) ** 2 / 2
        memories = values.size / rate / memory
        long_enough = bool(sharpening < _UNRESOLVED and memories > _FEWEST_MEMORIES)
        bias = noises[0] / np.sqrt(max(sharpening, 1))
        return cls(fine, bias, float(np.sqrt(variance)), long_enough)

    def spread(self, curve: Curve, mean: float, duration: float) -> Spread:
        cv = analytic_cv(self.spectrum, curve, "rainflow", [duration], mean).item()
        return analytic_spread(self.spectrum, curve, cv**2 * duration / self.bias, self.error)


def analytic_spread(spectrum: Spectrum, curve: Curve, value: float, error: float = 0) -> Spread:
    """With the formula's own error, and a standard `error` of its logarithm from sampling."""
    formula = rainflow_error(spectrum, curve) * np.array([0.5, 1])
    below, above = np.exp(np.hypot(formula, Z_95 * error))
    return Spread(value, value / below, value * above)


def block_count(spectrum: Spectrum, duration: float) -> int:
    """As many blocks as barely remember each other.

    The memory, (∫G³)²/(∫G²)³, is that of the sharpest peak, whatever its share of the power.
    """
    m0, m2 = spectrum.moments([0, 2])[:, 0, 0]
    density = spectrum.density[:, 0, 0] / m0
    squares, cubes = (np.trapezoid(density**power, spectrum.frequency) for power in (2, 3))
    shortest = max(BLOCK_CYCLES / np.sqrt(m2 / m0), _BLOCK_MEMORIES * cubes**2 / squares**3)
    return int(np.clip(duration / shortest, _FEWEST_BLOCKS, _MOST_BLOCKS))


def block_spreads(
    cycles: Cycles, damage: Array, places: Array, blocks: int, duration: float, expected: float
) -> tuple[Spread, Array]:
    """Also CV²·T by the three covariance models. `places` is each reversal's share of the record.

    The record is counted whole, and each half of a cycle goes to the block of its reversal, so
    that cutting it into blocks loses no cycle. `expected` is CV²·T from the PSD.
    """
    ranges, damage = cycles.range, damage / damage.max()
    classes = np.minimum(_CLASSES * ranges / ranges.max(), _CLASSES - 1).astype(int)
    totals, counts = np.zeros(blocks), np.zeros(blocks * _CLASSES)
    for reversals in (cycles.first, cycles.second):
        block = np.minimum(places[reversals] * blocks, blocks - 1).astype(int)
        totals += np.bincount(block, damage / 2, blocks)
        counts += np.bincount(block * _CLASSES + classes, cycles.count / 2, counts.size)
    matrix = counts.reshape(blocks, _CLASSES)
    each = np.bincount(classes, damage, _CLASSES) / np.maximum(matrix.sum(axis=0), 1e-300)
    models = covariance_cvs(class_sums(matrix, each), each) ** 2 * duration / blocks
    length = duration / blocks
    value = totals.var(ddof=1) / totals.mean() ** 2 * length
    low, high = _sample_ratios(max(value, expected) / length, blocks)
    return Spread(value, value / high, value / low), models


def _sample_ratios(squared_cv: float, blocks: int) -> Array:
    """The central 95 % of sample CV² over true CV², for lognormal blocks.

    A bootstrap of so few blocks would be far too short: the rare ones that matter are not in it.
    """
    normals = np.random.default_rng(0).standard_normal((_RESAMPLES, blocks))
    samples = np.exp(np.sqrt(np.log1p(squared_cv)) * normals)
    found = samples.var(axis=1, ddof=1) / samples.mean(axis=1) ** 2
    return (
        np.quantile(found, [0.025, 0.975]) / max(squared_cv, 1e-300) if squared_cv else np.ones(2)
    )

"""Counted cycles reduced to an amplitude spectrum, so that another material needs no recount.

A level holds the damage that its cycles do on the curve they were tallied with, so the spectrum is
exact for that curve. A slope that differs by Δk is out by (Δk·step)²/12.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.materials.curves import Curve
from mcfatigue.materials.strain_life import StrainLife
from mcfatigue.materials.stress_life import StressLife

_TOP, _OCTAVES = 8.0, 9


def level_grid(curve: Curve) -> Array:
    """Amplitudes in multiples of the RMS, in equal ratios: close for a step, wide if costly."""
    count = 37 if isinstance(curve, StrainLife) else 112 if curve.endurance_limit is None else 256
    return _TOP * np.exp2(np.linspace(-_OCTAVES, 0, count))


@dataclass(frozen=True)
class LevelSpectrum:
    """Of one channel in many blocks. `rows` holds, for each block in a column:

    the cycles per second at each level; the RMS of the cycles' means, weighted by damage; the
    amplitude of the outer hysteresis loop; and a factor that makes a mean-stress rule exact for
    the mean material.
    """

    levels: Array
    rows: Array
    # The block of each material sample. Without it, blocks and samples broadcast.
    picks: Array | slice

    EXTRA_ROWS = 3

    def take(self, picks: Array) -> Self:
        return type(self)(self.levels, self.rows, picks)

    def damage(self, curve: Curve, scale: Values, mean: Values) -> Array:
        """Per second, for the stress scale · load + mean."""
        rates = self.rows[: self.levels.size]
        used = np.flatnonzero(rates.any(axis=1))
        step = np.log(self.levels[1] / self.levels[0])
        if isinstance(curve, StressLife) and curve.is_one_line and not curve.uses_mean:
            return self._power_sum(rates, curve.slope, step) * curve.damage(self.levels[-1] * scale)
        spread, outer_loop, correction = self.rows[self.levels.size :, self.picks]
        if isinstance(curve, StrainLife):
            # Small loops settle about the centre of the largest one.
            centre = curve.loop_centre(scale * outer_loop, mean) if curve.uses_mean else 0.0
            cycles = (curve.loop_damage(scale * self.levels[level], centre) for level in used)
        else:
            means = [mean - scale * spread, mean + scale * spread] if curve.uses_mean else [0.0]
            cycles = (
                sum(curve.damage(scale * self.levels[level], m, blur=step) for m in means)  # type: ignore[misc]
                / len(means)
                for level in used
            )
        total: Array = np.zeros(())
        for level, damage in zip(used, cycles, strict=True):
            rate = rates[level, self.picks]
            total = total + rate * np.where(rate > 0, damage, 0)
        return total * correction

    def _power_sum(self, rates: Array, slope: Values, step: float) -> Array:
        """Σ rate · (level/top level)^slope. Equal ratios make it a polynomial."""
        ratio = np.exp(-slope * step)
        if np.ndim(slope) == 0:
            powers = ratio ** np.arange(len(rates) - 1, -1, -1)
            return np.einsum("l,lb->b", powers, rates)[self.picks]
        total = rates[0, self.picks] * np.ones_like(ratio)
        for rate in rates[1:]:
            total *= ratio
            total += rate[self.picks]
        return total

"""The damage-equivalent load: the range that does a damage rate at one cycle a second."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.materials.curve import Curve

# In ln(amplitude), about that of the typical rate.
_LEVELS = np.linspace(-7, 7, 5601)


@dataclass(frozen=True, eq=False)
class EquivalentRange:
    """`Curve.amplitude_for`, doubled, for many rates within reach of a typical one."""

    curve: Curve
    typical_rate: float

    @property
    def _typical(self) -> float:
        return self.typical_rate if 0 < self.typical_rate < np.inf else 1e-7

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        levels = np.log(self.curve.amplitude_for(self._typical)) + _LEVELS
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log(self.curve.smooth().damage(np.exp(levels)))
        return logs[np.isfinite(logs)], levels[np.isfinite(logs)]

    @cached_property
    def power(self) -> float:
        """Of the damage rate, that the range goes as about the typical one: 1/k on one line."""
        low, high = self(self._typical * np.array([1, 1.01]))
        return round(float(np.log(high / low) / np.log(1.01)), 6)

    def __call__(self, rates: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = 2 * np.exp(np.interp(np.log(rates), *self._table))
        return np.where((rates > 0) & np.isfinite(rates), ranges, np.maximum(rates, 0))

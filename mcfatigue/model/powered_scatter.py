"""How many blocks a record needs, for a power of its damage to have a wanted CV."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.probability.dispersion import squared_cv
from mcfatigue.probability.powers import squared_cvs_of_power

# In the logarithm of the number of blocks.
_STEPS, _NEAR, _LONGEST_STEP, _LEAST_FALL = 12, 1e-3, 5.0, 0.1
_GROUPS, _TAIL_STEPS, _TAIL_ROUNDS = 32, 24, 4


def jackknife_groups(blocks: int) -> Array:
    """Marks the blocks of each estimate: all of them, and then all but each group."""
    count = min(_GROUPS, blocks)
    return np.asarray(np.arange(blocks) % count != np.arange(-1, count)[:, None])


@dataclass(frozen=True, eq=False)
class PoweredScatter:
    """The blocks' own damages give the answer, since a steep curve's damage is far from lognormal.

    The damage's CV² is known more precisely than those damages show it. The answer takes up that
    difference wholly for a long record, and hardly at all for a short one, whose power does not
    feel the rarest cycles.
    """

    totals: Array
    power: float
    # The precise CV² of a block's damage, for each of the `jackknife_groups`.
    squared_cvs: Array

    def for_target(self, target: float) -> tuple[float, float]:
        """As `of_blocks`, for as many as give this CV. The error is that of their number."""
        count, fall = 0.0, 1.0
        if not self._scatters:
            return self.of_blocks(1)
        logs = self._logs(count)
        for _ in range(_STEPS):
            step = float(np.clip((logs[0] - 2 * np.log(target)) / fall, -count, _LONGEST_STEP))
            if abs(step) < _NEAR:
                break
            count, before = count + step, logs[0]
            logs = self._logs(count)
            fall = float(np.clip((before - logs[0]) / step, _LEAST_FALL, 1))
        value, error = self.of_blocks(np.exp(count))
        return value, error / fall

    def of_blocks(self, blocks: float) -> tuple[float, float]:
        """CV² times the blocks of a record, and the standard error of its logarithm.

        Below one block, the 1/√T law is taken to hold.
        """
        if not self._scatters:
            return float(self.squared_cvs[0]) * self.power**2, np.nan
        logs = self._logs(count := np.log(max(blocks, 1)))
        return float(np.exp(logs[0] + count)), float(logs[1:].std() * np.sqrt(len(logs) - 2))

    @cached_property
    def _kept(self) -> Array:
        return jackknife_groups(self.totals.size)

    @property
    def _scatters(self) -> bool:
        return bool(0 < self.squared_cvs[0] < np.inf and np.isfinite(self._luck).all())

    @cached_property
    def _luck(self) -> Array:
        """ln CV² of the blocks' own damages, over the precise one."""
        with np.errstate(divide="ignore", invalid="ignore"):
            own = [squared_cv(self.totals[one]) for one in self._kept]
            return np.asarray(np.log(own / self.squared_cvs))

    @cached_property
    def _completed(self) -> tuple[Array, Array]:
        """The damages over their mean, and their chances in each estimate, with the unmet tail.

        Variance that the blocks lack is that of larger ones, whose chance falls as 1/damage from
        the largest block on, as far as that variance needs.
        """
        values, size = self.totals / self.totals.mean(), self.totals.size
        lacking = -self.squared_cvs[0] * np.expm1(min(self._luck[0], 0))
        largest, risen = values.max() - 1, 1.0
        for _ in range(_TAIL_ROUNDS):
            variance = lacking * risen**2 + values.var() * (risen**2 - 1)
            edges = np.geomspace(largest, largest + size * variance / largest, _TAIL_STEPS + 1)
            tail, chances = np.sqrt(edges[1:] * edges[:-1]), -np.diff(largest / edges) / size
            risen = 1 + tail @ chances
        own = self._kept * ((1 - chances.sum()) / self._kept.sum(axis=1, keepdims=True))
        return np.append(values, 1 + tail), np.hstack([own, np.tile(chances, (len(own), 1))])

    def _logs(self, count: float) -> Array:
        """Each estimate's ln CV², for e^count blocks."""
        luck, size = self._luck, self.totals.size
        found = squared_cvs_of_power(*self._completed, np.exp(count), self.power)
        logs = np.log(found * size / (size - 1))
        (variance, shared), _ = np.cov(luck[1:], logs[1:])
        share = float(np.clip(shared / variance, 0, 1)) if variance > 1e-20 else 0.0
        return np.asarray(logs - share * (luck - min(luck[0], 0)))

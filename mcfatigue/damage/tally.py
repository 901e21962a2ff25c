"""Running sums over the counted cycles of one channel, in many blocks."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.levels import TOP, CountedLevels, level_grid
from mcfatigue.damage.rainflow import Cycles
from mcfatigue.kernels.tally import CLASSES, CLASSES_PER_RMS, NODES, add_cycles
from mcfatigue.materials.curve import Curve

# The range classes are widened as much as a load's tail is at this score.
_CLASS_SCORE = 5.0


@dataclass(frozen=True, eq=False)
class DamageTable:
    """What the cycles of a channel cost on one curve.

    The counted signal has unit variance, and the stress is scale · rms · signal + mean.
    """

    curve: Curve
    rms: float
    scale: float
    mean: float
    # Keep the cycles by level, for when the curve that applies is not yet known.
    by_level: bool
    # As `Load.reach`.
    reach: Callable[[float], float] = float

    @cached_property
    def classes_per_rms(self) -> float:
        return CLASSES_PER_RMS / max(1, self.reach(_CLASS_SCORE) / _CLASS_SCORE)

    @cached_property
    def table(self) -> Array:
        curve = self.curve.smooth() if self.by_level or self.curve.uses_mean else self.curve
        return curve.damage(NODES * (self.rms * self.scale))

    @cached_property
    def grid(self) -> Array:
        return level_grid(self.curve, min(self.reach(TOP), NODES[-1]))

    @cached_property
    def places(self) -> Array:
        """Where the middle of each cell of the table lies among the levels, if they are kept."""
        return _places(tuple(self.grid.tolist())) if self.by_level else np.empty(0)

    @cached_property
    def level_damage(self) -> Array:
        return np.maximum(self.curve.smooth().damage(self.grid * self.rms * self.scale), 1e-300)

    @property
    def mean_rows(self) -> int:
        """Those of `CountedLevels.cycle_means`."""
        keeps = self.by_level and self.curve.uses_mean and not self.curve.has_memory
        return 3 * self.grid.size * keeps

    def levels(self, rows: Array, cycle_means: Array) -> CountedLevels:
        means = cycle_means[: self.mean_rows] if self.mean_rows else None
        return CountedLevels(self.grid * self.rms, self._level_slopes, rows, means)

    @cached_property
    def _level_slopes(self) -> Array:
        """Across each level's cell."""
        half = np.sqrt(self.grid[1] / self.grid[0])
        edges = np.append(self.grid / half, self.grid[-1] * half) * self.rms * self.scale
        damage = np.maximum(self.curve.smooth().damage(edges), 1e-300)
        return np.diff(np.log(damage)) / np.log(half**2)

    def class_damage(self, gain: float = 1.0) -> Array:
        """Of one cycle in the middle of each range class, scaled by `gain`."""
        middles = (np.arange(CLASSES) + 0.5) / self.classes_per_rms
        return self.curve.damage(middles * self.rms * self.scale * gain, self.mean)


@lru_cache(maxsize=8)
def _places(grid: tuple[float, ...]) -> Array:
    """The states of a service life mostly have one grid."""
    middles = np.log(NODES) + np.gradient(np.log(NODES)) / 2
    places = np.interp(middles, np.log(grid), np.arange(len(grid)))
    return np.minimum(places, len(grid) - 1 - 1e-9)


class Tally:
    def __init__(self, table: DamageTable, blocks: int) -> None:
        self._table = table
        self._sums = np.zeros((blocks, 3))
        self._levels = np.zeros((blocks, table.grid.size if table.by_level else 0))
        self._damage_with_means = np.zeros(blocks)
        # The amplitude of the largest loop so far, averaged over each piece; and the pieces.
        self._outer_loops = np.zeros((blocks, 2))
        self.cycle_means = np.zeros((blocks, table.mean_rows))
        self.classes = np.zeros((blocks, CLASSES))

    def __getitem__(self, blocks: slice) -> "Tally":
        """A view: what is added to it is added to those blocks of this tally."""
        view = copy(self)
        vars(view).update((k, v[blocks]) for k, v in vars(self).items() if k != "_table")
        return view

    def add(self, cycles: Cycles) -> None:
        table = self._table
        add_cycles(
            cycles.reversals,
            (cycles.first, cycles.second, cycles.count, cycles.offsets),
            table.table,
            table.places,
            table.classes_per_rms,
            self._sums,
            self.classes,
            self._levels,
        )
        if table.curve.uses_mean:
            damage = cycles.damage(table.curve, table.rms * table.scale, table.mean)
            self._damage_with_means += cycles.sum_rows(damage)
        if table.mean_rows:
            self._add_means(cycles)
        if table.curve.uses_mean and table.curve.has_memory:
            for row, history in enumerate(
                np.split(cycles.reversals, cycles.reversal_offsets[1:-1])
            ):
                widths = np.maximum.accumulate(history) - np.minimum.accumulate(history)
                width = widths[-1] if cycles.repeated else widths.mean()
                self._outer_loops[row] += width / 2, 1

    def _add_means(self, cycles: Cycles) -> None:
        grid, blocks = self._table.grid, len(self.cycle_means)
        nearest = np.searchsorted(np.sqrt(grid[:-1] * grid[1:]), cycles.range / 2)
        cells = nearest + grid.size * np.repeat(np.arange(blocks), np.diff(cycles.offsets))
        means = self._table.rms * cycles.mean.astype(float)
        sums = [np.bincount(cells, cycles.count * means**n, blocks * grid.size) for n in range(3)]
        self.cycle_means += np.hstack([one.reshape(blocks, -1) for one in sums])

    @property
    def damage(self) -> Array:
        """Of each block, on the table's curve; by level, without its endurance limit."""
        return self._damage_with_means if self._table.curve.uses_mean else self._sums[:, 0]

    @property
    def count(self) -> Array:
        return self.classes.sum(axis=1)

    @property
    def amplitude_sum(self) -> Array:
        return self._sums[:, 1] * self._table.rms

    @property
    def mean_sum(self) -> Array:
        return self._sums[:, 2] * self._table.rms

    def level_rows(self, duration: float) -> Array:
        """The rows of this channel's `CountedLevels`."""
        table = self._table
        rates = (self._levels / (table.level_damage * duration)).T
        outer_loop = self._outer_loops[:, 0] / np.maximum(self._outer_loops[:, 1], 1)
        rows = np.vstack([rates, 0 * outer_loop, table.rms * outer_loop, np.ones_like(outer_loop)])
        if table.curve.uses_mean:
            levels = table.levels(rows, self.cycle_means.T)
            with np.errstate(divide="ignore", invalid="ignore"):
                exact = self.damage / levels.damage(table.curve, table.scale, table.mean)
            # Far from 1, the mean material says nothing of others: it is near a limit of the rule.
            rows[-1] = np.clip(np.nan_to_num(exact / duration, nan=1.0), 0.5, 2)
        return rows

"""Monte Carlo and Sobol sampling. Chunks return counts, which add up exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from mcfatigue.analyses.reliability.life import BATCH, Life
from mcfatigue.analyses.reliability.load_scatter import GROUPS, RecordScatter
from mcfatigue.arrays import Array
from mcfatigue.loads.blocks import stream_key
from mcfatigue.probability.histogram import BINS, Histogram
from mcfatigue.probability.intervals import Z_95, binomial, clustered, widened
from mcfatigue.probability.normals import standard_normals
from mcfatigue.probability.sensitivity import sobol_indices


@dataclass(frozen=True, eq=False)
class MonteCarloChunk:
    """Every method sees the same material samples. An impossible sample counts as a failure.

    `failure_counts` has a row for each time, and a last one of all samples. With a record, its
    columns are the groups of blocks. Otherwise they are the failures as sampled, and with the mean
    damage at the lower and at the upper end of its interval.
    """

    lives: Sequence[Life]
    times: Sequence[float]

    @staticmethod
    def shapes(methods: int, times: int, is_record: bool) -> dict[str, tuple[int, ...]]:
        return {
            "failure_counts": (methods, times + 1, GROUPS if is_record else 3),
            "life_counts": (methods, BINS),
            "impossible_counts": (methods,),
        }

    @cached_property
    def histograms(self) -> list[Histogram]:
        u = self._normals("pilot", 0, 1024)
        lives = (life.log_life(life.base(u, paired=True), u, paired=True) for life in self.lives)
        return [Histogram.around(log_lives) for log_lives in lives]

    def _normals(self, purpose: str, batch: int, samples: int) -> Array:
        life = self.lives[0]
        return standard_normals(stream_key(life.model.seed, purpose), batch, life.size, samples)

    def __call__(self, start: int, stop: int) -> Mapping[str, Array]:
        is_record = isinstance(self.lives[0].scatter, RecordScatter)
        shapes = self.shapes(len(self.lives), len(self.times), is_record)
        counts = {name: np.zeros(shape) for name, shape in shapes.items()}
        for first in range(start, stop, BATCH):
            u = self._normals("monte_carlo", first // BATCH, min(BATCH, stop - first))
            for row, life in enumerate(self.lives):
                base = life.base(u, paired=True)
                impossible = np.isnan(base)
                base[impossible] = -np.inf
                counts["impossible_counts"][row] += np.count_nonzero(impossible)
                counts["failure_counts"][row] += self._failures(life, base, u)
                log_life = life.log_life(base, u, paired=True)
                counts["life_counts"][row] += self.histograms[row].count(log_life)
        return {name: values[..., None] for name, values in counts.items()}

    def _failures(self, life: Life, base: Array, u: Array) -> list[Any]:
        margins = (life.margin(base, u, time, paired=True) for time in self.times)
        if isinstance(life.scatter, RecordScatter):
            groups = life.scatter.groups(u[-1])
            chosen = [*(groups[margin <= 0] for margin in margins), groups]
            return [np.bincount(some, minlength=GROUPS) for some in chosen]
        shift = Z_95 * life.block_error(0)
        limits = (0, -shift, shift) if shift else (0,)
        rows = [[np.count_nonzero(margin <= limit) for limit in limits] for margin in margins]
        return [*rows, [base.size] * len(limits)]

    def probabilities(self, method: int, counts: Array) -> Array:
        """From a method's summed `failure_counts`: pf with its interval at each time."""
        scatter, trials = self.lives[method].scatter, counts[-1]
        if isinstance(scatter, RecordScatter):
            return np.array([clustered(row, trials, scatter.order.size) for row in counts[:-1]])
        shares = counts[:-1] / trials
        return np.clip([widened(binomial(row[0], trials[0]), *row[1:]) for row in shares], 0, 1)

    def life_quantiles(self, method: int, counts: Array, probabilities: Sequence[float]) -> Array:
        """From a method's summed `life_counts`; NaN where under ten samples lie beyond."""
        from scipy.special import ndtri

        samples, rows = counts.sum(), np.full((len(probabilities), 3), np.nan)
        for row, probability in zip(rows, probabilities, strict=True):
            if min(probability, 1 - probability) * samples >= 10:
                logs = self.histograms[method].quantile(counts, binomial(probability, samples))
                error = Z_95 * self.lives[method].block_error(-ndtri(probability))
                if np.isfinite(logs).all() and error > 0:
                    logs = widened(logs, logs[0] - error, logs[0] + error)
                with np.errstate(over="ignore"):
                    row[:] = np.exp(logs)
        return rows


@dataclass(frozen=True, eq=False)
class SobolChunk:
    """Its items are the methods."""

    lives: Sequence[Life]

    def __call__(self, start: int, stop: int) -> Mapping[str, Array]:
        return {"sobol_indices": np.stack([_sobol(life) for life in self.lives[start:stop]], -1)}


def _sobol(life: Life) -> Array:
    groups = life.variables.groups() + [[life.size - 1]] * (life.scatter is not None)
    random = np.random.default_rng(stream_key(life.model.seed, "sobol"))
    return sobol_indices(partial(_log_life, life), groups, random)


def _log_life(life: Life, u: Array) -> Array:
    base = life.base(u, paired=False)
    return life.log_life(np.where(np.isnan(base), -np.inf, base), u, paired=False)

"""The load blocks of a reliability analysis: counted once, then used for every material."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.analyses.model import FEWEST_CYCLES, DamageModel
from mcfatigue.analyses.protocol import Results
from mcfatigue.analyses.reliability.life import Life
from mcfatigue.analyses.reliability.load_scatter import RecordScatter, ServiceScatter
from mcfatigue.arrays import Array
from mcfatigue.damage.levels import LevelSpectrum
from mcfatigue.loads.spectrum import ORDERS
from mcfatigue.multiaxial.counting import BlockCounter
from mcfatigue.multiaxial.loading import Loading

# Without a record, blocks are so long that their residue moves the damage by under 0.1 %.
_LONG_CYCLES, _LONG_CORRELATION_TIMES, _LONGEST_CYCLES = 5e4, 200, 2e6


def long_duration(model: DamageModel) -> float:
    load = model.random_load
    cycles = _LONG_CORRELATION_TIMES * load.correlation_time * load.crossing_rate
    return float(np.clip(cycles, _LONG_CYCLES, _LONGEST_CYCLES)) / load.crossing_rate


@dataclass(frozen=True, eq=False)
class BlockChunk:
    model: DamageModel
    duration: float
    is_record: bool

    @cached_property
    def counter(self) -> BlockCounter:
        return self.model.counter("reliability", self.duration, by_level=True)

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Sized by the components, as a sweep may change the number of sources and channels."""
        model, shapes = self.model, {}
        if "rainflow" in model.methods:
            rows = self.counter.tariffs[0].grid.size + LevelSpectrum.EXTRA_ROWS
            shapes["block_cycles"] = (Loading.TERMS + model.channel_slots * rows,)
        if self.is_record and list(model.methods) != ["rainflow"]:
            shapes["block_moments"] = (len(ORDERS) * len(model.components) ** 2,)
        return shapes  # type: ignore[return-value]

    def __call__(self, start: int, stop: int) -> Mapping[str, Array]:
        blocks, found = range(start, stop), {}
        moments = None
        if "block_cycles" in self.shapes:
            if "block_moments" in self.shapes:
                moments = self.counter.blocks.empty_moments(blocks)
            found["block_cycles"] = self.counter.count(blocks, moments).rows
        else:
            moments = self.counter.blocks.moments(blocks)
        if moments is not None:
            found["block_moments"] = moments.reshape(len(blocks), -1).T
        return {
            name: np.pad(rows, ((0, self.shapes[name][0] - len(rows)), (0, 0)))
            for name, rows in found.items()
        }

    def with_load(self, life: Life, method: str, done: Results) -> Life:
        """The life, with this method's view of the blocks and of their scatter."""
        model = self.model
        shortest = FEWEST_CYCLES / model.random_load.crossing_rate
        if method == "rainflow":
            rows = done.read("block_cycles")
            blocks = self.counter.loading(rows)
            mean = self.counter.loading(rows.mean(axis=1, keepdims=True))
        elif self.is_record:
            shape = model.random_load.moments.shape
            moments = done.read("block_moments")[: np.prod(shape)].T.reshape(-1, *shape)
            blocks, mean = model.spectral(method, moments), model.expected(method)
        else:
            spread = model.analytic_cv(method, [1.0]).item() ** 2
            if model.random_load.fixed_amplitudes or np.isnan(spread):
                moments = self.counter.blocks.moments(range(100))
                rates = model.spectral(method, moments).assess(model.mean_part).damage_rate
                spread = _squared_cv(rates) * self.duration
            scatter = ServiceScatter(spread, shortest)
            return replace(life, loading=model.expected(method), scatter=scatter)

        rates, mean_rate = (one.assess(model.mean_part).damage_rate for one in (blocks, mean))
        if self.is_record:
            with np.errstate(divide="ignore", invalid="ignore"):
                record = RecordScatter.fit(rates / mean_rate)
            return replace(life, loading=mean, scatter=record, blocks=blocks)
        variance = _squared_cv(rates)
        error = np.sqrt(variance / rates.size) if 0 < rates.mean() < np.inf else np.inf
        scatter = ServiceScatter(variance * self.duration, shortest, error)
        return replace(life, loading=mean, scatter=scatter)


def _squared_cv(rates: Array) -> float:
    return float(rates.var(ddof=1) / rates.mean() ** 2) if 0 < rates.mean() < np.inf else 0.0

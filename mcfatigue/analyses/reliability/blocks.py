"""The load blocks of a reliability analysis: counted once, then used for every material."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.levels import CountedLevels
from mcfatigue.damage.method import Method, Need
from mcfatigue.model.model import Model
from mcfatigue.model.simulation import Simulation, damage_tables
from mcfatigue.multiaxial.collective import Collective
from mcfatigue.multiaxial.counting import counted_collective

# Without a record, blocks are so long that their residue moves the damage by under 0.1 %.
_LONG_CYCLES, _LONG_CORRELATION_TIMES, _LONGEST_CYCLES = 5e4, 200, 2e6
_SLOW_CHANGES = 20


def long_duration(model: Model, part: float = 1.0) -> float:
    load = model.load
    cycles = _LONG_CORRELATION_TIMES * load.correlation_time * load.crossing_rate
    duration = float(np.clip(cycles, part * _LONG_CYCLES, _LONGEST_CYCLES)) / load.crossing_rate
    return max(duration, _SLOW_CHANGES * load.slowest_time)


@dataclass(frozen=True, eq=False)
class StateBlocks:
    """Those of one state."""

    model: Model
    record_duration: float | None
    # Of the usual length of a long block.
    part: float = 1.0

    @property
    def duration(self) -> float:
        return self.record_duration or long_duration(self.model, self.part)

    def simulation(self) -> Simulation:
        return Simulation(self.model, "reliability", self.duration, keeps_levels=True)

    @cached_property
    def _needs(self) -> set[Need]:
        """Without a record, a spectral method needs no blocks."""
        methods = self.model.methods if self.model.load.scatters else ()
        return {one.needs for one in methods if self.record_duration or one.needs == "cycles"}

    @cached_property
    def rows(self) -> dict[str, int]:
        """Of each output."""
        model, rows = self.model, {}
        size = len(model.load.components)
        if "cycles" in self._needs:
            table = damage_tables(model, keeps_levels=True)[0]
            levels = table.grid.size + CountedLevels.EXTRA_ROWS
            rows["block_cycles"] = Collective.TERMS + model.channel_slots * levels
            rows["block_means"] = table.mean_rows
            rows["block_covariance"] = size**2 * bool(self.record_duration and model.tied_channels)
        if "moments" in self._needs:
            count, sources, _ = model.load.block_shape(model.moment_set)
            rows["block_moments"] = count * max(size, sources) ** 2
        return {name: count for name, count in rows.items() if count}

    def draw(self, simulation: Simulation, blocks: range) -> dict[str, Array]:
        draw, found = simulation.draw(blocks, self._needs), {}
        if draw.counted is not None:
            found["block_cycles"] = draw.counted.rows
            found["block_means"] = draw.counted.cycle_means
            found["block_covariance"] = draw.counted.covariance.reshape(len(blocks), -1).T
        if draw.moments is not None:
            found["block_moments"] = draw.moments.reshape(len(blocks), -1).T
        return {name: found[name] for name in self.rows}

    def collectives(
        self, method: Method, outputs: Mapping[str, Array]
    ) -> tuple[Collective | None, Collective | None]:
        """The mean of the counted blocks, and each block. None for what the method lacks."""
        model = self.model
        shape = model.load.block_shape(model.moment_set)
        if method.needs not in self._needs:
            return None, None
        if method.needs == "moments":
            moments = outputs["block_moments"][: np.prod(shape)].T.reshape(-1, *shape)
            return None, model.of_moments(method, moments)
        rows, tied = outputs["block_cycles"], model.expected().tied if model.tied_channels else []
        means = outputs["block_means"] if "block_means" in self.rows else rows[:0]
        collect = partial(
            counted_collective, model.criterion, damage_tables(model, keeps_levels=True)
        )
        averages = (one.mean(axis=1, keepdims=True) for one in (rows, means))
        mean = replace(collect(*averages), tied=tied)
        if "block_covariance" in self.rows:
            square = model.load.moments.shape[1:]
            covariance = outputs["block_covariance"][: np.prod(square)]
            tied = model.tied_terms(covariance.T.reshape(-1, *square))
        return mean, replace(collect(rows, means), tied=tied)


@dataclass(frozen=True, eq=False)
class BlockChunk:
    """Its items are the blocks of one state after another's."""

    states: Sequence[StateBlocks]
    counts: Array

    @cached_property
    def rows(self) -> dict[str, int]:
        """Of each output: the most that any state needs."""
        names = dict.fromkeys(name for state in self.states for name in state.rows)
        return {name: max(state.rows.get(name, 0) for state in self.states) for name in names}

    @cached_property
    def _ends(self) -> Array:
        return np.cumsum(self.counts)

    @cached_property
    def _latest(self) -> dict[int, Simulation]:
        """A state's blocks come in a row, so one simulation at a time is kept."""
        return {}

    def span(self, place: int) -> slice:
        return slice(int(self._ends[place] - self.counts[place]), int(self._ends[place]))

    def __call__(self, start: int, stop: int) -> Mapping[str, Array]:
        outputs = {name: np.zeros((rows, stop - start)) for name, rows in self.rows.items()}
        first, last = np.searchsorted(self._ends, [start, stop - 1], side="right").tolist()
        for place in (one for one in range(first, last + 1) if self.counts[one]):
            state, span = self.states[place], self.span(place)
            simulation = self._latest.get(place) or state.simulation()
            self._latest.clear()
            self._latest[place] = simulation
            low, high = max(start, span.start), min(stop, span.stop)
            found = state.draw(simulation, range(low - span.start, high - span.start))
            for name, values in found.items():
                outputs[name][: len(values), low - start : high - start] = values
        return outputs

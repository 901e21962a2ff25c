"""The blocks of a service life: how they are cut into chunks, and read back by state."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from mcfatigue.analyses.dispersion.chunk import OF_BLOCKS, DispersionChunk
from mcfatigue.analyses.dispersion.keys import Dispersion
from mcfatigue.analyses.dispersion.mixed import ROUND, MixedChunk
from mcfatigue.analyses.dispersion.no_strength import PSEUDO_DAMAGE, PseudoDamageChunk
from mcfatigue.analyses.protocol import (
    ChunkFunction,
    Output,
    Results,
    Stage,
    items_per_chunk,
    total,
)
from mcfatigue.arrays import Array
from mcfatigue.model.service import ServiceLife
from mcfatigue.probability.dispersion import covariance_cvs
from mcfatigue.probability.looks import STEP

_MOST_PER_CHUNK = 2048
# Of a mixed chunk: its items if it holds less than a round of one state, and the most rounds.
_SHORT_RUNS, _MOST_RUNS = (2, 4, 20), 50
# The states whose cost stands for all, and the seconds that a state takes to set up.
_COSTED_STATES, _SETUP_SECONDS = 8, 3e-3
# Chunks of a run that stops early are shorter, so that a round has some for every worker.
_SHORTER = 2


class Sampler(Protocol):
    stage: Stage
    items_per_block: int

    @property
    def chunk(self) -> ChunkFunction: ...

    def by_state(self, done: Results) -> Iterator[Array]:
        """The damage of some blocks at a time, in order: (states, methods, durations, blocks)."""

    def totals(self, done: Results) -> Iterator[Array]:
        """The same, weighted and summed over the states."""

    def controls(self, done: Results) -> Iterator[Array]:
        """With `control_variate`, those of the same blocks: (states, terms, durations, blocks)."""

    def covariance_cvs(self, done: Results, items: int, mean_damage: Array) -> Array:
        """(covariance models, durations), given the mean counted damage at each duration."""

    def criterion_means(self, done: Results, items: int) -> Array:
        """`CRITERION_TERMS`, and then the channels' shares: (methods, durations, terms)."""


def sampler_for(service: ServiceLife, section: Dispersion) -> Sampler:
    """One load keeps the damage of its blocks as the result; states keep theirs to be summed."""
    return (_OneLoad if service.is_one_load else _States)(service, section)


def finished_items(sampler: Sampler, done: Results) -> int:
    stage = sampler.stage
    if not stage.stops_early:
        return stage.items
    name = next(name for name, output in stage.outputs.items() if output.per == "item")
    return sum(chunk.shape[-1] for chunk in done.chunks(name))


def _stopping(stage: Stage, section: Dispersion, sizes: tuple[int, ...]) -> Stage:
    """Each of the `sizes` divides `STEP`, so no look depends on the chunks, or on a sweep."""
    if section.precision is None:
        return stage
    size = min(sizes, key=lambda one: abs(np.log(_SHORTER * one / stage.items_per_chunk)))
    return replace(stage, items_per_chunk=size, stops_early=True)


class _OneLoad:
    items_per_block = 1

    def __init__(self, service: ServiceLife, section: Dispersion) -> None:
        self._blocks = DispersionChunk(
            service.models[0], section.durations, section.control_variate
        )
        seconds, memory = self._blocks.cost
        size = items_per_chunk(seconds, _MOST_PER_CHUNK)
        # Whole batches keep the FFT's lanes full.
        size -= size % 8 if size > 8 else 0
        outputs = {
            name: Output(shape, "item" if name in OF_BLOCKS else "chunk")
            for name, shape in self._blocks.shapes.items()
        }
        self.chunk: ChunkFunction = self._blocks
        self._damage = "damage"
        if not service.models[0].recipe.has_strength:
            self.chunk, self._damage = PseudoDamageChunk(self._blocks), PSEUDO_DAMAGE
            outputs[PSEUDO_DAMAGE] = outputs.pop("damage")
        stage = Stage("blocks", section.blocks, size, outputs, seconds, memory)
        self.stage = _stopping(stage, section, (1, 2, 4, 8, 40, STEP))

    def by_state(self, done: Results) -> Iterator[Array]:
        return (chunk[None] for chunk in self.totals(done))

    def totals(self, done: Results) -> Iterator[Array]:
        return done.chunks(self._damage)

    def controls(self, done: Results) -> Iterator[Array]:
        return (chunk[None] for chunk in done.chunks("control"))

    def covariance_cvs(self, done: Results, items: int, mean_damage: Array) -> Array:
        damage = self._blocks.class_damage
        return np.array([covariance_cvs(sums, damage) for sums in total(done, "class_sums")]).T

    def criterion_means(self, done: Results, items: int) -> Array:
        return total(done, "criterion_sums") / items


class _States:
    def __init__(self, service: ServiceLife, section: Dispersion) -> None:
        self._service, self._blocks, durations = service, section.blocks, section.durations
        self.items_per_block = len(service.states)
        self.chunk = MixedChunk(service, durations, section.control_variate, section.blocks > ROUND)
        random = [model for model in service.models if model.load.scatters]
        some = random[:: -(-len(random) // _COSTED_STATES)]
        costs = np.array([DispersionChunk(model, durations).cost for model in some])
        seconds = costs[:, 0].mean() + len(durations) * _SETUP_SECONDS / ROUND
        size = items_per_chunk(seconds, _MOST_RUNS * ROUND)
        size = size // ROUND * ROUND or max(one for one in _SHORT_RUNS if one <= max(size, 2))
        outputs = {
            name: Output(shape, "item" if name in OF_BLOCKS else "chunk")
            for name, shape in self.chunk.shapes.items()
        }
        items = -(-section.blocks // ROUND) * ROUND * len(service.states)
        stage = Stage("blocks", items, size, outputs, seconds, int(costs[:, 1].max()))
        self.stage = _stopping(stage, section, (*_SHORT_RUNS, ROUND, STEP))

    def by_state(self, done: Results) -> Iterator[Array]:
        return self._in_rounds(done.chunks("state_damage"))

    def controls(self, done: Results) -> Iterator[Array]:
        return self._in_rounds(done.chunks("state_control"))

    def _in_rounds(self, chunks: Iterator[Array]) -> Iterator[Array]:
        states, left, held = len(self._service.states), self._blocks, []
        size, count = states * ROUND, 0
        for chunk in chunks:
            held.append(chunk)
            count += chunk.shape[-1]
            while count >= size:
                first, rest = np.split(np.concatenate(held, axis=-1), [size], axis=-1)
                yield np.moveaxis(first.reshape(*first.shape[:2], states, -1), 2, 0)[..., :left]
                held, count, left = [rest], count - size, left - ROUND

    def totals(self, done: Results) -> Iterator[Array]:
        shares = self._service.shares
        used = shares > 0
        return (np.einsum("s,s...->...", shares[used], one[used]) for one in self.by_state(done))

    def covariance_cvs(self, done: Results, items: int, mean_damage: Array) -> Array:
        variances = total(done, "covariance_sums").T / (items // self.items_per_block)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.sqrt(variances) / mean_damage

    def criterion_means(self, done: Results, items: int) -> Array:
        """Each state weighs as its damage does."""
        sums = total(done, "criterion_sums")
        with np.errstate(divide="ignore", invalid="ignore"):
            return sums[..., :-1] / sums[..., -1:]

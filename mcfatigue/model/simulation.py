"""Blocks of a model's load, with what its methods need of them."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.method import Method, Need
from mcfatigue.damage.tally import DamageTable
from mcfatigue.errors import InputError
from mcfatigue.loads.blocks import stream_key
from mcfatigue.loads.sampling import WITHOUT_ENVELOPES
from mcfatigue.loads.spectrum import ORDERS
from mcfatigue.model.model import Model
from mcfatigue.multiaxial.channels import padded
from mcfatigue.multiaxial.collective import Assessment, Collective
from mcfatigue.multiaxial.counting import KEPT_BYTES, BlockCounter, Counted

FEWEST_CYCLES = 10

_BLOCKS_AT_ONCE = 100


@dataclass(frozen=True)
class Draw:
    """Some blocks. What no method needs is None."""

    counted: Counted | None
    moments: Array | None


@dataclass(frozen=True, eq=False)
class Simulation:
    model: Model
    # With the seed and the duration, it keys the random stream.
    purpose: str
    duration: float
    # Counted cycles are kept by level, for other materials than the mean one.
    keeps_levels: bool = False

    @cached_property
    def counter(self) -> BlockCounter:
        model = self.model
        key = stream_key(model.seed, self.purpose, float(self.duration))
        load = model.load.as_sampled(model.sampling)
        blocks = load.blocks(self.duration, key, for_ripples=model.counts_ripples)
        if model.moment_set != blocks.moment_set:
            blocks = blocks.reading(model.moment_set)
        by_envelope = model.sampling > WITHOUT_ENVELOPES
        if not by_envelope:
            blocks = blocks.as_first_sampled()
        tables = damage_tables(model, keeps_levels=self.keeps_levels)
        choices = model.residue, model.ratio_from_cycles, by_envelope
        return BlockCounter(blocks, model.channels, tables, *choices)

    def draw(self, blocks: range, needs: Collection[Need] | None = None) -> Draw:
        """By default, with what the model's methods need."""
        needs = needs or {method.needs for method in self.model.methods}
        if "cycles" not in needs:
            return Draw(None, self.counter.blocks.moments(blocks))
        moments = self.counter.blocks.empty_moments(blocks) if "moments" in needs else None
        return Draw(self.counter.count(blocks, moments), moments)

    def collective(self, method: Method, draw: Draw) -> Collective:
        if method.needs == "cycles":
            assert draw.counted is not None
            return self.counter.collective(draw.counted.rows, draw.counted.cycle_means)
        assert draw.moments is not None
        moments, blocks = padded(draw.moments), len(draw.moments)
        found = self.model.of_moments(method, moments)
        return found if len(moments) == blocks else found.take(np.arange(blocks))

    def damage_rates(self, method: Method, blocks: range) -> Array:
        """Per second, of each block. A few are drawn at a time, which bounds the memory."""
        chunks = (blocks[i : i + _BLOCKS_AT_ONCE] for i in range(0, len(blocks), _BLOCKS_AT_ONCE))
        damages = [self.damage(method, self.draw(one))[0] for one in chunks]
        return np.concatenate([np.empty(0), *damages]) / self.duration

    def damage(self, method: Method, draw: Draw) -> tuple[Array, Assessment | None]:
        """Of each block, on the mean material; with the assessment, where there was one."""
        if method.needs == "cycles" and not self.counter.tables[0].by_level:
            assert draw.counted is not None
            return draw.counted.damage, None
        assessment = self.collective(method, draw).assess(self.model.mean_specimen)
        return assessment.damage_rate * self.duration, assessment

    @property
    def cost(self) -> tuple[float, int]:
        """Rough seconds for one block, and bytes on a worker."""
        blocks, curve = self.counter.blocks, self.model.nominal_curve
        layout, spectrum = blocks.layout, blocks.load.moment_spectrum
        assert spectrum is not None
        sources, samples = blocks.load.moments.shape[-1], layout.fft_size * layout.pieces
        filled = float(np.ptp(spectrum.frequency)) / layout.sample_rate
        seconds = 5e-6 * sources**2 + 6e-9 * samples * filled * sources * (1 + sources / 2)
        memory = 200 * layout.fft_size * filled * (1 + sources**2)
        further = (blocks.moment_set.size - len(ORDERS)) * filled
        seconds += 5e-10 * samples * further * sources**2
        memory += 20 * layout.fft_size * further
        if self.model.counts_cycles:
            slow = 1 + 2 * curve.uses_mean * (5 if curve.has_memory else 1)
            seconds += 1.2e-8 * samples * (slow - self.counter.drawn.spared) * (2 * sources - 1)
            memory += layout.fft_size * blocks.batch * (20 * sources + 60 * slow)
            if sources > 1 and layout.pieces > 1:
                memory += min(KEPT_BYTES, 4 * samples * sources * blocks.batch)
        return seconds, int(memory)


def damage_tables(model: Model, *, keeps_levels: bool) -> list[DamageTable]:
    """One for each channel."""
    scale, mean = float(model.mean_specimen.scale), model.nominal_mean
    # With a stress ratio, a block's curve is known only once the block is counted.
    by_level = keeps_levels or model.criterion.needs_torsion
    return [
        DamageTable(model.nominal_curve, float(rms), scale, mean, by_level, model.load.reach)
        for rms in model.channels.rms[:, 0]
    ]


def require_cycles(model: Model, key: str, duration: float) -> None:
    shortest = FEWEST_CYCLES / model.load.crossing_rate
    if duration < shortest:
        raise InputError(
            f"{key}: {duration:g} s holds about {FEWEST_CYCLES * duration / shortest:.2g} "
            f"cycles of this load, too few for a damage estimate. Give at least "
            f"{1.01 * shortest:.3g} s."
        )

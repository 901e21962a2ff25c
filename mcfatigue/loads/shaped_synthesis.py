"""Blocks of a shaped narrow band whose samples come from its envelope, with no FFT at their rate.

They are the samples of `ShapedBlocks`, with the same steps of the gain and the same tones.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.mixing import combine_sources
from mcfatigue.kernels.synthesis import (
    Recipe,
    add_source_products,
    find_signal_peaks,
    folded_weights,
)
from mcfatigue.kernels.upsampling import FACTOR
from mcfatigue.kernels.vectors import LANES
from mcfatigue.loads.envelope import EnvelopeBlocks
from mcfatigue.loads.harmonics import extra_rate
from mcfatigue.loads.piece import Peaks, Piece
from mcfatigue.loads.sampling import interpolation_taps
from mcfatigue.loads.shaped_blocks import ShapedBlocks
from mcfatigue.loads.shaping import Shaping
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.loads.stretches import Stretches

# For the products of two signals: the samples in a cycle of the highest frequency, and in one of a
# mapped driver. The fifth and sixth harmonics of a product are too weak to matter, unless the
# map is nearly a step.
_SAMPLES_PER_HIGHEST, _MAPPED_SAMPLES = 2.4, 4.5
# The samples of a tile, and of all its rows together: those stay in the second cache.
_TILE, _ROWS = 6144, 2**16


@dataclass(frozen=True, eq=False)
class SynthesisedPiece(Piece):
    """`signals` holds the envelopes of the drivers. A combined signal is its weights on the rows
    of `kernels.synthesis`.
    """

    recipe: Recipe
    # The same rows with fewer samples: enough for their products, though not for their peaks.
    sparse: Callable[[], Recipe]
    # (blocks, sources, rows)
    mix: Array
    # About the most reversals that a block's signal has in it.
    reversals: int

    def samples(self) -> Array:
        raise NotImplementedError("A synthesised signal is never held whole.")

    def timed_source_peaks(self) -> Peaks:
        raise NotImplementedError("The times of a synthesised signal's peaks are not kept.")

    def add_products(self, products: Array) -> None:
        sums, recipe = np.zeros(products.shape), self.sparse()
        add_source_products(recipe, self.mix.astype(np.float32), sums)
        products += sums * (self.steps / recipe.steps)

    def combined(self, weights: Array) -> Array:
        return np.asarray(sum(weights[:, [i]] * self.mix[:, i] for i in range(weights.shape[1])))

    def source_peaks(self) -> Peaks:
        return self.peaks(self.mix[:, 0])

    def peaks(self, signal: Array, timed: bool = False) -> Peaks:
        assert not timed
        values, offsets, _ = next(self.peaks_with_spans([signal], None))
        return values, np.empty(0), offsets

    def peaks_with_spans(
        self, signals: Iterable[Array], companion: Array | None
    ) -> Iterator[tuple[Array, Array, Array | None]]:
        """All at once, since they share their rows."""
        mixes, paired = list(signals), companion is not None
        mix = np.stack(
            mixes if companion is None else [*mixes, companion], axis=1, dtype=np.float32
        )
        offsets, room = np.zeros((len(mixes), len(mix) + 1), np.int64), len(mix) * self.reversals
        while True:
            values, spans = (np.empty((len(mixes), n), np.float32) for n in (room, room * paired))
            frame = self.taps, self.begins, self.ends
            if find_signal_peaks(self.recipe, mix, *frame, values, spans, offsets):
                break
            room *= 2
        for own, own_offsets, own_spans in zip(values, offsets, spans, strict=True):
            count = own_offsets[-1]
            yield own[:count], own_offsets, own_spans[:count] if paired else None


@dataclass(frozen=True, eq=False)
class _Grid:
    """So many samples to an `interval` of the envelope, which has `steps` of the layout."""

    interval: int
    steps: int
    envelope: EnvelopeBlocks
    # Of each tone, in an interval.
    turns: Array

    def recipe(self, drivers: Array, shaping: Shaping, stretches: Stretches, span: range) -> Recipe:
        """For this span of the layout's steps. A step of the gain moves to the nearest sample."""
        intervals = np.arange(span.start // self.steps - 1, span.stop // self.steps + 3)
        scale = self.interval / self.steps
        tile = max(min(_TILE, _ROWS // (drivers.shape[1] + 2 * self.turns.size)), LANES)
        return Recipe(
            drivers,
            self.interval,
            self._weights,
            shaping.maps,
            self._waves,
            self._tones_at(intervals),
            np.rint(scale * stretches.starts).astype(np.int64),
            stretches.gains,
            max(round(scale * len(span)), 1),
            (tile // self.interval + 1) * self.interval,
        )

    def _tones_at(self, intervals: Array) -> Array:
        angles = 2 * np.pi * (np.outer(self.turns, intervals) % 1)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1, dtype=np.float32)

    @cached_property
    def _waves(self) -> Array:
        return self._tones_at(np.arange(self.interval + LANES) / self.interval)

    @cached_property
    def _weights(self) -> Array:
        carrier, size = self.envelope.carrier, self.envelope.size
        return folded_weights(carrier.sample_weights(size, self.interval))


@dataclass(frozen=True, eq=False)
class SynthesisedBlocks(ShapedBlocks):
    gaussian: EnvelopeBlocks
    is_envelope = True

    @classmethod
    def of(cls, blocks: ShapedBlocks) -> "SynthesisedBlocks | None":
        """None unless the Gaussian load would be counted from its envelope."""
        gaussian, period = EnvelopeBlocks.of(blocks.gaussian), blocks.layout.fft_size
        if gaussian is None or (interval := gaussian.carrier.interval_within(period)) is None:
            return None
        return cls(blocks.load, replace(gaussian, size=period // interval), blocks.tripled)

    @property
    def spared(self) -> float:
        return 0.78 if self.tripled else 0.55

    def seen_peak_shares(self, spectrum: Spectrum) -> Array:
        """Where they count, the ripples between the samples are found too."""
        return np.ones(spectrum.size)

    @cached_property
    def batch(self) -> int:
        """The reversals of all channels are held at once, and a fast tone adds to them."""
        crowding = self._highest / self.gaussian.load.highest_frequency
        return max(1, int(self.gaussian.batch / max(1, crowding * len(self.load.shaping.mix) / 4)))

    def pieces(
        self, blocks: range, *, moments: Array | None = None, merge: Array | None = None
    ) -> Iterator[Piece]:
        shaping, layout = self.load.shaping, self.layout
        if merge is not None:
            shaping, merge = self.load.merged(merge)
        own = None if moments is None else self.gaussian.empty_moments(blocks)
        mix, each = self._mix(shaping, blocks), self._dense.steps
        for sources, start, length, ends in self.gaussian.envelopes(blocks, own, merge):
            span = range(start * each, layout.samples if ends else int(start + length) * each)
            stretches = Stretches.steady(len(blocks), len(span), ends)
            if shaping.modulation is not None:
                where = self.gaussian.key, blocks, span, layout.sample_rate, ends
                stretches = Stretches.draw(shaping.modulation, *where)
            given = _drivers(sources, shaping.latent), shaping, stretches, span
            recipes = self._dense.recipe(*given), partial(self._sparse.recipe, *given)
            peaks = self._peak_rate * len(span) / layout.sample_rate + stretches.starts.shape[1]
            frame = len(span), self._taps, start == 0, ends
            yield SynthesisedPiece(given[0], *frame, *recipes, mix, int(2 * peaks) + 2 * LANES)
        if moments is not None and own is not None:
            self._fill_moments(blocks, own, moments)

    def _mix(self, shaping: Shaping, blocks: range) -> Array:
        """The rows' tones are alike in all blocks, so each block's phases go into its weights."""
        angles, phasors = 2 * np.pi * self._start_turns(blocks)[:, None], shaping.phasors
        cosine, sine, drivers = np.cos(angles), np.sin(angles), shaping.mix.shape[1]
        mix = np.empty((len(blocks), len(phasors), drivers + 2 * phasors.shape[1]))
        mix[..., :drivers] = shaping.mix
        mix[..., drivers::2] = phasors.real * cosine - phasors.imag * sine
        mix[..., drivers + 1 :: 2] = -(phasors.real * sine + phasors.imag * cosine)
        return mix

    @cached_property
    def _highest(self) -> float:
        return self.load.highest_frequency

    @cached_property
    def _peak_rate(self) -> float:
        """About the most. In the difference of two marginals, the third harmonic may lead."""
        harmonic = 3 if self.load.shaping.has_marginal else 1
        return 1.2 * max(self._highest, harmonic * self.gaussian.load.highest_frequency)

    @cached_property
    def _dense(self) -> _Grid:
        """The layout's samples, and more between them if they leave no room for the harmonics."""
        shaping, steps = self.load.shaping, self.layout.fft_size // self.gaussian.size
        is_sparse = shaping.has_marginal and not self.tripled
        denser = ceil(FACTOR * extra_rate(shaping.marginals)) if is_sparse else 1
        turns = shaping.frequencies * (steps / self.layout.sample_rate)
        return _Grid(denser * steps, steps, self.gaussian, turns)

    @cached_property
    def _sparse(self) -> _Grid:
        """A sum over samples is the integral, unless a frequency in it is that of the samples."""
        rate, dense = _SAMPLES_PER_HIGHEST * self._highest, self._dense
        if self.load.shaping.has_marginal:
            samples = max(_MAPPED_SAMPLES, 4 * extra_rate(self.load.shaping.marginals))
            rate = max(rate, samples * self.gaussian.load.highest_frequency)
        interval = LANES * ceil(rate / self.layout.sample_rate * dense.steps / LANES)
        return replace(dense, interval=interval)

    @cached_property
    def _taps(self) -> Array:
        denser = self._dense.interval // self._dense.steps
        return interpolation_taps(self.load.peak_spectrum, denser * self.layout.sample_rate)


def _drivers(sources: Array, latent: Array) -> Array:
    if np.array_equal(latent, np.eye(len(latent))):
        return sources
    each = (np.tile(row, (len(sources), 1)) for row in latent)
    return np.stack([combine_sources(sources, one, sources.shape[-1]) for one in each], axis=1)

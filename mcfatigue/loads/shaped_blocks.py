"""Blocks of a shaped load, made from those of its Gaussian one."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.peaks import HALO
from mcfatigue.kernels.shaping import TILE, shape_signals
from mcfatigue.kernels.stretches import draw_starts
from mcfatigue.kernels.upsampling import FACTOR, upsample
from mcfatigue.loads.blocks import Blocks, LoadBlocks
from mcfatigue.loads.envelope import EnvelopeBlocks
from mcfatigue.loads.layout import Layout
from mcfatigue.loads.moment_set import MomentSet
from mcfatigue.loads.piece import Asked, Piece
from mcfatigue.loads.sampling import WITHOUT_SYNTHESIS, interpolation_taps, shifting_taps
from mcfatigue.loads.scratch import scratch
from mcfatigue.loads.shaped_pieces import MappedPiece, SteppedPiece
from mcfatigue.loads.shaping import Shaping
from mcfatigue.loads.stretches import Stretches

if TYPE_CHECKING:
    from mcfatigue.loads.shaped import ShapedLoad

# A block starts within so many periods of the slowest tone: enough for any beat to be random.
_START_PERIODS = 2.0**24


@dataclass(frozen=True, eq=False)
class ShapedBlocks(LoadBlocks):
    load: "ShapedLoad"
    gaussian: Blocks
    # The Gaussian signals are interpolated to three times their rate before they are mapped, to
    # make room for the harmonics. That costs far less than a longer FFT.
    tripled: bool = False
    # As `Stretches.loses_peaks`.
    loses_peaks: bool = False

    @cached_property
    def layout(self) -> Layout:  # type: ignore[override]
        own = self.gaussian.layout
        return Layout(*(FACTOR * one for one in astuple(own))) if self.tripled else own

    @property
    def moment_set(self) -> MomentSet:  # type: ignore[override]
        return self.gaussian.moment_set

    def reading(self, moment_set: MomentSet) -> "ShapedBlocks":
        return replace(self, gaussian=self.gaussian.reading(moment_set))

    def as_first_sampled(self) -> "ShapedBlocks":
        return replace(self, gaussian=self.gaussian.as_first_sampled(), loses_peaks=True)

    def by_envelope(self, asked: Asked = "peaks") -> LoadBlocks:
        """Tones, several sources and the shaped signal's variance need its samples."""
        from mcfatigue.loads.shaped_envelope import ShapedEnvelopeBlocks
        from mcfatigue.loads.shaped_synthesis import SynthesisedBlocks

        shaping = self.load.shaping
        if shaping.keeps_turning_points and asked == "peaks":
            gaussian = EnvelopeBlocks.of(self.gaussian, timed=shaping.modulation is not None)
            if gaussian is not None:
                return ShapedEnvelopeBlocks(self.load, gaussian)
        if self.load.sampling <= WITHOUT_SYNTHESIS:
            return self
        return SynthesisedBlocks.of(self) or self

    @property
    def batch(self) -> int:
        return self.gaussian.batch

    def moments(self, blocks: range) -> Array:
        moments = self.empty_moments(blocks)
        self._fill_moments(blocks, self.gaussian.moments(blocks), moments)
        return moments

    def pieces(
        self, blocks: range, *, moments: Array | None = None, merge: Array | None = None
    ) -> Iterator[Piece]:
        shaping = self.load.shaping
        if merge is not None:
            shaping, merge = self.load.merged(merge)
        own = None if moments is None else self.gaussian.empty_moments(blocks)
        for number, piece in enumerate(self.gaussian.pieces(blocks, moments=own, merge=merge)):
            stretches = self._stretches(blocks, number)
            sampled = partial(self._sampled, piece, stretches, shaping, blocks, number)
            # Tripled, the steps of the gain fall between the Gaussian signal's samples.
            if shaping.keeps_turning_points and not (self.tripled and shaping.modulation):
                frame = piece.steps, piece.taps, piece.begins, piece.ends
                yield MappedPiece(piece.signals, *frame, stretches, shaping, sampled)
            else:
                yield sampled()
        if moments is not None and own is not None:
            self._fill_moments(blocks, own, moments)

    def _fill_moments(self, blocks: range, gaussian: Array, moments: Array) -> None:
        """As `ShapedLoad.block_shape` describes."""
        moments[:, : gaussian.shape[1]] = gaussian
        if (grid := self.load.gain_grid) is None:
            return
        pieces = (self._stretches(blocks, number) for number in range(self.layout.pieces))
        shares = sum(grid.shares(one.gains, one.steps / self.layout.samples) for one in pieces)
        self.load.gain_shares(moments, self.moment_set)[:] = shares

    def _stretches(self, blocks: range, piece: int) -> Stretches:
        layout, modulation = self.layout, self.load.shaping.modulation
        ends = piece == layout.pieces - 1
        if modulation is None:
            return Stretches.steady(len(blocks), layout.hop, ends)
        span = range(piece * layout.hop, (piece + 1) * layout.hop)
        drawn = Stretches.draw(
            modulation, self.gaussian.key, blocks, span, layout.sample_rate, ends
        )
        return replace(drawn, loses_peaks=self.loses_peaks)

    def _sampled(
        self, piece: Piece, stretches: Stretches, shaping: Shaping, blocks: range, number: int
    ) -> Piece:
        shaped = scratch("shaped", (len(blocks), len(shaping.mix), stretches.columns))
        speeds, turns = shaping.frequencies / self.layout.sample_rate, self._start_turns(blocks)
        counts = np.where(stretches.counts, stretches.steps + 1, 0)
        shape_signals(
            self._tripled(piece) if self.tripled else piece.signals,
            (stretches.firsts, stretches.places, counts, stretches.gains),
            (
                np.array(shaping.latent, np.float32, order="C"),
                np.array(shaping.mix, "f4", order="C"),
            ),
            shaping.maps,
            (
                turns + (speeds * (number * self.layout.hop - HALO)) % 1,
                speeds,
                np.ascontiguousarray(shaping.phasors, complex),
                self._waves,
            ),
            shaped,
        )
        frame = self.layout.hop, self._taps, piece.begins, piece.ends
        if shaping.modulation is None:
            return Piece(shaped, *frame)
        return SteppedPiece(shaped, *frame, stretches)

    def _start_turns(self, blocks: range) -> Array:
        """Of each tone, where each block begins."""
        speeds = self.load.shaping.frequencies / self.layout.sample_rate
        times = draw_starts(self.gaussian.key, blocks.start, len(blocks))[1]
        return np.outer(times, _START_PERIODS * speeds / speeds.min(initial=np.inf)) % 1

    def _tripled(self, piece: Piece) -> Array:
        dense = scratch("tripled", (*piece.signals.shape[:2], self.layout.hop + 2 * HALO + 1))
        upsample(piece.signals, piece.steps, self._thirds, dense)
        return dense

    @cached_property
    def _thirds(self) -> Array:
        rate = self.gaussian.layout.sample_rate
        return shifting_taps(self.gaussian.load.sources, rate, np.array([1, 2]) / FACTOR)

    @cached_property
    def _waves(self) -> Array:
        speeds = self.load.shaping.frequencies / self.layout.sample_rate
        angles = 2 * np.pi * np.outer(speeds, np.arange(TILE))
        return np.array([np.cos(angles), np.sin(angles)], np.float32)

    @cached_property
    def _taps(self) -> Array:
        return interpolation_taps(self.load.peak_spectrum, self.layout.sample_rate)

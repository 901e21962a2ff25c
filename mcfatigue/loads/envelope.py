"""Blocks of a narrow band as their complex envelope: the same signals, from far fewer samples."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.envelope import find_envelope_peaks
from mcfatigue.kernels.fourier import fill_coefficients
from mcfatigue.kernels.mixing import add_products, combine_sources
from mcfatigue.kernels.peaks import HALO
from mcfatigue.loads.blocks import Blocks, merged_lines
from mcfatigue.loads.carrier import Carrier, end_weights
from mcfatigue.loads.piece import Peaks, Piece
from mcfatigue.loads.spectrum import Spectrum

# Half cycles of a piece, and of all the blocks in a batch.
_PIECE, _BATCH = 2**16, 2**18
_FFT_LANES = 4


@dataclass(frozen=True, eq=False)
class EnvelopePiece(Piece):
    """`signals` holds real and imaginary parts in turn, from sample `HALO` of the envelope.

    `steps` are those of the layout, as is its `start` within the block. They need not be whole.
    """

    start: float
    half_cycles: float

    @property
    def half_cycle(self) -> float:
        """In steps."""
        return self.steps / self.half_cycles

    def samples(self) -> Array:
        raise NotImplementedError("An envelope has no samples of the signal.")

    def add_products(self, products: Array) -> None:
        """The mean of xᵢ·xⱼ over a cycle is Re(zᵢ·conj zⱼ)/2, which is summed over the samples."""
        length = self.half_cycles / (len(self.taps) - 2)
        whole, sums = ceil(length), np.zeros((2, *products.shape))
        add_products(self.signals, 2 * HALO, 2 * whole, sums[0])
        ends = self.signals[..., np.r_[: 4 * HALO, 2 * whole : 2 * whole + 4 * HALO]]
        weights = np.repeat(np.append(end_weights(0.0), -end_weights(length - whole)), 2)
        for sign, own in zip((1, -1), sums, strict=True):
            roots = np.sqrt(np.maximum(sign * weights, 0)).astype(np.float32)
            add_products(np.ascontiguousarray(ends * roots), 0, roots.size, own, lanes=1)
        products += (sums[0] - sums[1]) * (self.steps / (2 * length))

    def combined(self, weights: Array) -> Array:
        return combine_sources(self.signals, weights, self.signals.shape[-1])

    def peaks(self, signal: Array, timed: bool = False) -> Peaks:
        """Times are in half cycles."""
        values, times, offsets, _ = self._find(signal, None, timed)
        return values, times, offsets

    def timed_source_peaks(self) -> Peaks:
        values, times, offsets = self.peaks(self.signals[:, 0], timed=True)
        return values, times * self.half_cycle, offsets

    def peaks_with_spans(
        self, signals: Iterable[Array], companion: Array | None
    ) -> Iterator[tuple[Array, Array, Array | None]]:
        for signal in signals:
            values, _, offsets, spans = self._find(signal, companion, False)
            yield values, offsets, None if companion is None else spans

    def _find(self, signal: Array, companion: Array | None, timed: bool) -> tuple[Array, ...]:
        frame = self.taps, self.half_cycles, self.begins, self.ends
        return find_envelope_peaks(np.ascontiguousarray(signal), companion, *frame, timed)


@dataclass(frozen=True, eq=False)
class EnvelopeBlocks(Blocks):
    """A block's envelope has one grid of samples, from its beginning. Every period of the layout
    is shifted onto that grid, and faded into the next as the sampled signal is.
    """

    carrier: Carrier = field(kw_only=True)
    # The samples of one period. `pieces` needs the carrier's own number.
    size: int = field(kw_only=True)
    is_envelope = True

    @classmethod
    def of(cls, blocks: Blocks, *, timed: bool = False) -> "EnvelopeBlocks | None":
        carrier = Carrier.of(blocks.load, blocks.layout, timed=timed)
        given = blocks.load, blocks.layout, blocks.key, blocks.moment_set
        return None if carrier is None else cls(*given, carrier=carrier, size=carrier.size)

    def seen_peak_shares(self, spectrum: Spectrum) -> Array:
        """There is one for each turn of the slope's phase, whose mean rate is λ₃/λ₂."""
        second, third, fourth = np.einsum("nii->ni", spectrum.moments([2, 3, 4]))
        return third / np.sqrt(second * fourth)

    @cached_property
    def batch(self) -> int:
        # Channels are counted one by one, but the envelopes of all sources are held at once.
        sources = max(1, self.load.sources.size / self.carrier.phases)
        size = 2 * self.carrier.bin * self._together * sources
        if size > 16 * _BATCH:
            return 1
        return max(1, round(_BATCH / size / _FFT_LANES)) * _FFT_LANES

    def pieces(
        self, blocks: range, *, moments: Array | None = None, merge: Array | None = None
    ) -> Iterator[EnvelopePiece]:
        for joined, start, length, ends in self.envelopes(blocks, moments, merge):
            frame = length * self._step, self.carrier.taps, start == 0, ends, start * self._step
            yield EnvelopePiece(joined, *frame, float(length * self.carrier.phases))  # type: ignore[arg-type]

    def envelopes(
        self, blocks: range, moments: Array | None, merge: Array | None
    ) -> Iterator[tuple[Array, int, float, bool]]:
        """Of each piece: `EnvelopePiece.signals`; its start and its length, in their samples; and
        whether it is the last.

        A piece spans several periods. It ends where the next period's halo would reach in.
        """
        layout, start, held = self.layout, 0, None
        for first in range(0, layout.pieces, self._together):
            numbers = range(first, min(first + self._together, layout.pieces))
            ends = numbers.stop == layout.pieces
            stop = layout.samples / self._step if ends else self._first(numbers.stop) - HALO
            periods = self._periods_of(blocks, numbers, moments, merge)
            # Columns are counted from sample start − HALO.
            reach = self._first(numbers[-1]) + self._size(numbers[-1]) - (start - HALO)
            joined = np.zeros((*periods.shape[1:-1], 2 * reach), np.float32)
            if held is not None:
                joined[..., : held.shape[-1]] = held
            for number, period in zip(numbers, periods, strict=True):
                self._fade_in(
                    period, number, joined[..., 2 * (self._first(number) - start + HALO) :]
                )
            length = stop - start
            yield joined, start, length, ends
            start, held = int(stop), joined[..., 2 * int(length) :]

    @cached_property
    def _together(self) -> int:
        return min(ceil(_PIECE / (2 * self.carrier.bin)), self.layout.pieces)

    @cached_property
    def _step(self) -> float:
        """From one sample of the envelope to the next, in steps of the layout."""
        return self.layout.fft_size / self.size

    def _first(self, number: int) -> int:
        """The first sample of the block's envelope that this period gives."""
        return number * self.layout.hop * self.size // self.layout.fft_size - HALO

    def _size(self, number: int) -> int:
        """How many it gives: up to the end of its fade, and a halo."""
        return ceil((self.layout.hop + self.layout.fade) / self._step) + 2 * HALO + 3

    def _column(self, number: int) -> float:
        """Where that first sample lies in the period's sampled signal."""
        return HALO + self._first(number) * self._step - number * self.layout.hop

    def _periods_of(
        self, blocks: range, numbers: range, moments: Array | None, merge: Array | None
    ) -> Array:
        """(periods, blocks, sources, real and imaginary parts in turn)"""
        from scipy.fft import ifft

        normals, (kept, bins, factors) = self._normals(blocks, numbers), self._band
        if moments is not None:
            self._add_moments(normals, moments)
        shape = len(numbers), len(blocks), -1, bins.size
        real, imaginary = (part[..., kept].reshape(shape) for part in normals)
        turns = np.outer([self._column(one) / self.layout.fft_size for one in numbers], bins) % 1
        angles = (2 * np.pi * turns).astype(np.float32)[:, None, None]
        cosine, sine = np.cos(angles), np.sin(angles)
        shifted = real * cosine - imaginary * sine, real * sine + imaginary * cosine
        size, places = self.size, bins % np.uint64(self.size)
        lines = np.zeros((len(numbers) * len(blocks), self.load.sources.size, size), np.complex64)
        rows = (one.reshape(len(lines), -1, bins.size) for one in shifted)
        fill_coefficients(*rows, factors, places, lines.view(np.float32))  # type: ignore[call-arg]
        if merge is not None:
            lines = merged_lines(lines, merge, places)
        periods = ifft(lines, norm="forward", overwrite_x=True).view(np.float32)
        return periods.reshape(len(numbers), len(blocks), -1, 2 * size)

    @cached_property
    def _band(self) -> tuple[slice, Array, Array]:
        """Which of the signal's bins are kept; those bins; and their factors for the envelope."""
        bins, band = self._bins, self.carrier.bins
        kept = slice(*np.searchsorted(bins.indices, [band.start, band.stop]))
        return kept, bins.indices[kept], 2 * bins.signal_factors[..., kept]

    def _fade_in(self, period: Array, number: int, joined: Array) -> None:
        """Adds it to `joined`, going round it again where it is too short."""
        size = self._size(number)
        turns = -(-2 * size // period.shape[-1])
        if self.layout.pieces == 1 and turns == 1:
            joined[..., : 2 * size] = period[..., : 2 * size]
            return
        period = np.concatenate([period] * turns, axis=-1)[..., : 2 * size]
        if self.layout.pieces > 1:
            period *= np.repeat(self._weights(number), 2)
        joined[..., : 2 * size] += period

    def _weights(self, number: int) -> Array:
        """As `Blocks._fade`, between its samples."""
        layout, shared = self.layout, 2 * HALO + 1
        columns = self._column(number) - shared + self._step * np.arange(self._size(number))
        length = layout.fade - shared - 1
        rise = columns / length if number else 1.0
        fall = 1 - (columns - layout.hop) / length if number < layout.pieces - 1 else 1.0
        return np.sin((np.clip(np.minimum(rise, fall), 0, 1) * (np.pi / 2)).astype(np.float32))

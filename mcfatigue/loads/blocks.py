"""Gaussian blocks of a random load, as signals and as spectral moments."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from typing import TYPE_CHECKING

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.fourier import add_moments, fill_coefficients
from mcfatigue.kernels.normals import draw_unit_normals
from mcfatigue.kernels.peaks import HALO
from mcfatigue.loads.layout import Layout
from mcfatigue.loads.moment_set import FOUR_MOMENTS, MomentSet
from mcfatigue.loads.piece import Asked, Piece
from mcfatigue.loads.sampling import interpolation_taps, seen_peak_share
from mcfatigue.loads.spectrum import ORDERS, FirstSpectrum, Spectrum

if TYPE_CHECKING:
    from mcfatigue.loads.gaussian import GaussianLoad
    from mcfatigue.loads.load import Load

_BATCH_SAMPLES = 2**17
# SciPy transforms four float32 rows at a time.
_FFT_LANES = 4


def stream_key(*names: str | float) -> Array:
    """The key of a random stream, from its seed, purpose and duration."""
    text = " ".join(name if isinstance(name, str) else repr(name) for name in names)
    return np.frombuffer(blake2b(text.encode(), digest_size=24).digest(), "<u8").astype(np.uint64)


@dataclass(frozen=True)
class _Bins:
    """The FFT bins that get a random number, and what turns it into stress."""

    indices: Array
    signal_factors: Array
    moment_factors: Array
    # The mean of fⁿ within each bin, weighted by power: a column for each row of the moments.
    frequency_powers: Array


class LoadBlocks:
    """Block b depends on the key and on b alone, not on which others are drawn with it."""

    load: "Load"
    layout: Layout
    moment_set: MomentSet = FOUR_MOMENTS
    # Its pieces hold the envelope of a narrow band, in place of samples.
    is_envelope = False

    @property
    def spared(self) -> float:
        """Roughly, the share of the work on the layout's samples that its pieces do without."""
        return 0.55 * self.is_envelope

    def reading(self, moment_set: MomentSet) -> "LoadBlocks":
        """The same blocks, with these rows in their moments."""
        raise NotImplementedError

    def by_envelope(self, asked: Asked = "peaks") -> "LoadBlocks":
        """The same blocks, whose peaks come from their envelope if the load allows that."""
        return self

    def as_first_sampled(self) -> "LoadBlocks":
        """The same blocks, with the very peaks and moments that a store of sampling 1 holds."""
        return self

    def seen_peak_shares(self, spectrum: Spectrum) -> Array:
        """For signals of this spectrum, the expected share of their peaks that pieces give."""
        return seen_peak_share(spectrum, self.layout.sample_rate)

    @property
    def batch(self) -> int:
        """How many blocks to draw at a time, to stay in the cache."""
        raise NotImplementedError

    def empty_moments(self, blocks: range) -> Array:
        return np.zeros((len(blocks), *self.load.block_shape(self.moment_set)))

    def moments(self, blocks: range) -> Array:
        """What spectral methods see of each block: (blocks, *load.block_shape)."""
        raise NotImplementedError

    def first_moment_law(self, weights: Array) -> tuple[float, float] | None:
        """Mean and variance of a block's λ₁, summed over the channels weights · sources.

        None unless both are known exactly.
        """
        return None

    def pieces(
        self, blocks: range, *, moments: Array | None = None, merge: Array | None = None
    ) -> Iterator[Piece]:
        """The sources. A piece is valid until the next, and `moments` is filled after the last.

        With `merge` there is one signal, with the summed power of the channels merge · sources.
        """
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Blocks(LoadBlocks):
    """Of a Gaussian load."""

    load: "GaussianLoad"
    layout: Layout
    key: Array
    moment_set: MomentSet = FOUR_MOMENTS
    spectrum_type: type[Spectrum] = field(default=Spectrum, kw_only=True)

    def reading(self, moment_set: MomentSet) -> "Blocks":
        return replace(self, moment_set=moment_set)

    def as_first_sampled(self) -> "Blocks":
        return replace(self, spectrum_type=FirstSpectrum)

    def by_envelope(self, asked: Asked = "peaks") -> "Blocks":
        from mcfatigue.loads.envelope import EnvelopeBlocks

        return EnvelopeBlocks.of(self, timed=asked == "spans") or self

    @cached_property
    def batch(self) -> int:
        size = self.layout.fft_size * self.load.sources.size
        if size > 16 * _BATCH_SAMPLES:
            return 1
        return max(1, round(_BATCH_SAMPLES / size / _FFT_LANES)) * _FFT_LANES

    @cached_property
    def taps(self) -> Array:
        return interpolation_taps(self.load.sources, self.layout.sample_rate)

    def moments(self, blocks: range) -> Array:
        """Each block's own spectral moments of the sources: (blocks, rows, sources, sources)."""
        moments = self.empty_moments(blocks)
        step = max(1, _BATCH_SAMPLES // self._bins.signal_factors[0, 0].size)
        for start in range(0, len(blocks), step):
            batch = slice(start, start + step)
            for piece in range(self.layout.pieces):
                normals = self._normals(blocks[batch], range(piece, piece + 1))
                self._add_moments(normals, moments[batch])
        return moments

    def first_moment_law(self, weights: Array) -> tuple[float, float] | None:
        """A bin adds zᴴAz for unit complex normals z, with the mean tr A and the variance tr A²."""
        if self.load.fixed_amplitudes:
            return None
        real, imaginary = self._bins.moment_factors.astype(float)
        factors = np.einsum("cs,srb->bcr", weights, real + 1j * imaginary)
        forms = np.einsum(
            "b,bcr,bcq->brq", self._bins.frequency_powers[:, 1], factors.conj(), factors
        )
        mean, variance = np.einsum("brr->", forms).real, np.square(np.abs(forms)).sum()
        return float(self.layout.pieces * mean), float(self.layout.pieces * variance)

    def pieces(
        self, blocks: range, *, moments: Array | None = None, merge: Array | None = None
    ) -> Iterator[Piece]:
        last = self.layout.pieces - 1
        for number, signals in enumerate(self.signals(blocks, moments=moments, merge=merge)):
            yield Piece(signals, self.layout.hop, self.taps, number == 0, number == last)

    def signals(
        self, blocks: range, *, moments: Array | None = None, merge: Array | None = None
    ) -> Iterator[Array]:
        """The sources, piece by piece: (blocks, sources, columns), valid until the next piece.

        A piece runs from column `HALO` for `layout.hop` steps, with `HALO` more after that.
        `moments` is filled on the way. With `merge` there is one signal, whose spectrum is the
        sum of those of the channels merge · sources, and whose phases are the first source's.
        """
        hop, fade = self.layout.hop, self.layout.fade
        tail = None
        for period in self._periods(blocks, moments, merge):
            if self.load.fixed_amplitudes:
                period = np.concatenate([period, period[..., : 2 * HALO + 1]], axis=-1)
            if tail is not None:
                period[..., :fade] *= self._fade[0]
                period[..., :fade] += tail
            if fade:
                tail = period[..., hop : hop + fade] * self._fade[1]
            yield period

    def history(self, block: int) -> Array:
        """One whole block as the stress tensor, (samples, 6), at `layout.sample_rate`."""
        steps = slice(HALO, HALO + self.layout.hop)
        pieces = [piece[0, :, steps] for piece in self.signals(range(block, block + 1))]
        return np.einsum("ts,sn->nt", self.load.basis, np.concatenate(pieces, axis=-1))

    def _periods(
        self, blocks: range, moments: Array | None, merge: Array | None
    ) -> Iterator[Array]:
        from scipy.fft import irfft

        size, sources, bins = self.layout.fft_size, self.load.sources.size, self._bins
        # A lone long block fills the FFT's lanes with its own pieces.
        together = min(max(1, min(self.batch, _FFT_LANES) // len(blocks)), self.layout.pieces)
        buffer = np.zeros((together * len(blocks), sources, size // 2 + 1), np.complex64)
        for first in range(0, self.layout.pieces, together):
            pieces = range(first, min(first + together, self.layout.pieces))
            normals = self._normals(blocks, pieces)
            if moments is not None:
                self._add_moments(normals, moments)
            lines = buffer[: len(normals[0])]
            fill_coefficients(*normals, bins.signal_factors, bins.indices, lines.view(np.float32))
            if merge is not None:
                lines = merged_lines(lines, merge, bins.indices)
            periods = irfft(lines, size, norm="forward")
            yield from periods.reshape(len(pieces), len(blocks), -1, size)

    def _normals(self, blocks: range, pieces: range) -> tuple[Array, Array]:
        _, _, rank, size = self._bins.signal_factors.shape
        parts = np.empty((2, len(pieces), len(blocks), rank * size), np.float32)
        for real, imaginary, piece in zip(*parts, pieces, strict=True):
            fixed = self.load.fixed_amplitudes
            draw_unit_normals(self.key, blocks.start, piece, fixed, real, imaginary)
        return parts[0].reshape(-1, rank, size), parts[1].reshape(-1, rank, size)

    def _add_moments(self, normals: tuple[Array, Array], moments: Array) -> None:
        bins = self._bins
        for start in range(0, len(normals[0]), len(moments)):
            real, imaginary = (part[start : start + len(moments)] for part in normals)
            if moments.shape[1] == len(ORDERS):
                add_moments(real, imaginary, bins.moment_factors, bins.frequency_powers, moments)
                continue
            # The kernel sums the power itself, and three weightings of it.
            for rows, powers in self._weightings:
                sums = moments[:, rows].copy()
                add_moments(real, imaginary, bins.moment_factors, powers, sums)
                moments[:, rows[1:]] = sums[:, 1:]
            moments[:, 0] = sums[:, 0]

    @cached_property
    def _weightings(self) -> list[tuple[Array, Array]]:
        """The rows of the moments in threes behind row 0, with their `frequency_powers`."""
        last = self.moment_set.size - 1
        threes = (np.minimum(np.arange(row, row + 3), last) for row in range(1, last + 1, 3))
        groups = [np.append(0, rows) for rows in threes]
        return [(rows, self._bins.frequency_powers[:, rows].copy()) for rows in groups]

    @cached_property
    def _fade(self) -> Array:
        """Rising and falling weights. The halos of neighbouring pieces must hold equal values."""
        shared = 2 * HALO + 1
        ramp = np.concatenate([np.zeros(shared), np.linspace(0, 1, self.layout.fade - shared)])
        return np.array([np.sin(ramp * np.pi / 2), np.cos(ramp * np.pi / 2)], np.float32)

    @cached_property
    def _bins(self) -> _Bins:
        """The signal has bins 1/period wide, but a record's own spectrum has them 1/duration wide.

        Each of the wider bins takes the random number of the signal's nearest one. The moments
        then scatter as those of a record of this duration do, and follow the block's signal.
        """
        layout, given = self.layout, self.load.sources
        sources = self.spectrum_type(given.frequency, given.density)
        signal_bins, signal_power, _ = _powered_bins(sources, layout.sample_rate / layout.fft_size)
        record_bins, record_power, moments = _powered_bins(
            sources, layout.sample_rate / layout.hop, self.moment_set
        )
        nearest = np.rint(record_bins * (layout.fft_size / layout.hop)).astype(int)
        indices, places = _union(signal_bins, nearest)

        power = np.zeros((2, indices.size, sources.size, sources.size), sources.density.dtype)
        # The inverse FFT doubles every coefficient but the first, of which it takes the real part.
        halves = np.where(signal_bins == 0, 2, 0.5)[:, None, None]
        power[0, places[0]] = halves * signal_power
        power[1, places[1]] = record_power / layout.pieces
        factors = _factorise(power)

        frequency_powers = np.zeros((indices.size, self.moment_set.size))
        for column, row in zip(frequency_powers.T, moments, strict=True):
            column[places[1]] = row / moments[0]
        return _Bins(indices.astype(np.uint64), factors[0], factors[1], frequency_powers)


def _union(*bins: Array) -> tuple[Array, list[Array]]:
    """Of rising whole numbers; and the places in it of those of each array."""
    low, high = min(one[0] for one in bins), max(one[-1] for one in bins)
    used = np.zeros(high - low + 1, bool)
    for one in bins:
        used[one - low] = True
    joined, places = np.flatnonzero(used), np.empty(used.size, int)
    places[joined] = np.arange(joined.size)
    return low + joined, [places.take(one - low) for one in bins]


def _powered_bins(
    spectrum: Spectrum, width: float, moment_set: MomentSet | None = None
) -> tuple[Array, Array, Array]:
    """The bins that hold power; their matrices of it; and their summed PSD's moments, in rows."""
    low, high = np.rint(spectrum.frequency[[0, -1]] / width).astype(int)
    edges, summed = (np.arange(low, high + 2) - 0.5) * width, spectrum.summed()
    moments = moment_set.in_bins(summed, edges) if moment_set else summed.integrals(edges)[None]
    power = moments[0, :, 0, 0]
    kept = np.flatnonzero(power > 1e-16 * power.sum())
    is_summed = spectrum.size == 1 and np.isrealobj(spectrum.density)
    matrices = moments[0] if is_summed else spectrum.integrals(edges)
    return low + kept, matrices.take(kept, axis=0), moments[..., 0, 0].take(kept, axis=1)


def _factorise(power: Array) -> Array:
    """L with L·Lᴴ = power, by eigenvalues, since real matrices are singular.

    (2, bins, n, n) to (2, real or imaginary, n, rank, bins).
    """
    size = power.shape[-1]
    if size == 1:
        factors = np.zeros((2, 2, 1, 1, power.shape[1]), np.float32)
        factors[:, 0, 0, 0] = np.sqrt(power[..., 0, 0].real)
        return factors
    mean = np.einsum("gbii->gb", power).real[..., None, None] / size
    if np.allclose(power, mean * np.eye(size), rtol=0, atol=1e-9 * mean.max()):
        factors = np.sqrt(mean) * np.eye(size)
    else:
        values, vectors = np.linalg.eigh(power)
        values = np.where(values > 1e-10 * values[..., -1:], values, 0)
        factors = (vectors * np.sqrt(values)[..., None, :])[..., values.any(axis=(0, 1))]
    parts = np.stack([factors.real, factors.imag], axis=1)
    return np.ascontiguousarray(np.moveaxis(parts, 2, -1), np.float32)


def merged_lines(lines: Array, weights: Array, bins: Array) -> Array:
    powered = lines[..., bins]
    channels = np.einsum("cs,bsf->bcf", weights.astype(np.float32), powered)
    modulus = np.sqrt((channels.real**2 + channels.imag**2).sum(axis=1))
    merged = np.zeros_like(lines[:, :1])
    first = powered[:, 0]
    merged[:, 0, bins] = first * (modulus / np.maximum(np.abs(first), np.float32(1e-30)))
    return merged

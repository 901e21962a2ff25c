"""A piece of some blocks, with what counting asks of it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from mcfatigue.arrays import Array
from mcfatigue.kernels.mixing import add_products, combine_sources
from mcfatigue.kernels.peaks import HALO, find_peaks, find_span_maxima

# The values of the reversals, their times in columns, and where each block's begin.
Peaks = tuple[Array, Array, Array]
# What counting asks of pieces: peaks alone, `add_products` too, or also `peaks_with_spans`.
Asked = Literal["peaks", "products", "spans"]


@dataclass(frozen=True, eq=False)
class Piece:
    """`signals` is (blocks, sources, columns). It runs from column `HALO` for `steps` steps."""

    signals: Array
    steps: int
    taps: Array
    # Whether the blocks begin and end in it.
    begins: bool
    ends: bool

    def samples(self) -> Array:
        """(blocks, sources, steps)"""
        return self.signals[..., HALO : HALO + self.steps].copy()

    def add_products(self, products: Array) -> None:
        """Of every pair of sources, summed over the samples."""
        add_products(self.signals, HALO, self.steps, products)

    def combined(self, weights: Array) -> Array:
        """The signal weights[block] · sources, for `peaks`."""
        return combine_sources(self.signals, weights, self.steps + 2 * HALO + 1)

    def peaks(self, signal: Array, timed: bool = False) -> Peaks:
        return find_peaks(signal, self.steps, self.taps, self.begins, self.ends, timed)

    def peaks_with_spans(
        self, signals: Iterable[Array], companion: Array | None
    ) -> Iterator[tuple[Array, Array, Array | None]]:
        """Of each signal: the reversals, where each block's begin, and the companion's largest
        value from each reversal to the next, if there is a companion.
        """
        if companion is None:
            yield from ((values, offsets, None) for values, _, offsets in map(self.peaks, signals))
            return
        own = self.peaks(companion, timed=True)
        for signal in signals:
            values, times, offsets = self.peaks(signal, timed=True)
            yield values, offsets, find_span_maxima(companion, self.taps, own, times, offsets)

    def source_peaks(self) -> Peaks:
        """Of the only source."""
        return self.peaks(self.signals[:, 0])

    def timed_source_peaks(self) -> Peaks:
        """The same, with their times in steps from the beginning of the piece."""
        values, columns, offsets = self.peaks(self.signals[:, 0], timed=True)
        return values, columns - HALO, offsets

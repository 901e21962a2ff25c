"""Rainflow on simulated blocks, each treated as a record: its own projections and ratio."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.damage.levels import CountedLevels
from mcfatigue.damage.rainflow import Counter, Residue
from mcfatigue.damage.tally import DamageTable, Tally
from mcfatigue.loads.blocks import LoadBlocks
from mcfatigue.loads.piece import Piece
from mcfatigue.multiaxial.channels import Channels, padded
from mcfatigue.multiaxial.collective import Collective
from mcfatigue.multiaxial.criterion import Criterion

# From this share of the strongest projection's variance, a projection counts in full.
COMPARABLE = 0.1
# The most that a batch of long blocks holds while its projections are found.
KEPT_BYTES = 2**25


def cycle_terms(
    maxima: Sequence[Values], counts: Array, amplitude_sums: Array, variances: Array
) -> tuple[Array, Array]:
    """The mean over all cycles of the normal stress's peak, and √Σ (mean amplitude)².

    The first three are sums over the cycles, (channels, blocks). A negligible projection has as
    many cycles as any other, so its cycles are faded out.
    """
    weights = np.minimum(variances / (COMPARABLE * variances[0]), 1)
    peaks = sum(weight * one for weight, one in zip(weights, maxima, strict=True))
    amplitude = np.linalg.norm(amplitude_sums / counts, axis=0)
    return peaks / (weights[:, None] * counts).sum(axis=0), amplitude


@dataclass(frozen=True)
class Counted:
    # Of the first channel in each block, as `Tally.damage`.
    damage: Array
    # (blocks, range classes of each channel in turn)
    classes: Array
    # All that `BlockCounter.collective` needs, a column for each block. Empty unless by level.
    rows: Array
    # `CountedLevels.cycle_means` of the first channel: only one can have a mean-stress rule.
    cycle_means: Array
    # Of each block's sources; or as expected, where the criterion has no use for it.
    covariance: Array


@dataclass(frozen=True, eq=False)
class BlockCounter:
    """`channels` is that of the load's PSD, and `tables` has one for each."""

    blocks: LoadBlocks
    channels: Channels
    tables: Sequence[DamageTable]
    residue: Residue
    ratio_from_cycles: bool
    # A narrow band's peaks may come from its envelope.
    by_envelope: bool = True

    @cached_property
    def drawn(self) -> LoadBlocks:
        """`blocks`, in the form in which they are counted."""
        if not self.by_envelope:
            return self.blocks
        if self._projected and self.ratio_from_cycles:
            return self.blocks.by_envelope("spans")
        return self.blocks.by_envelope(
            "products" if self._projected or self._own_variance else "peaks"
        )

    @property
    def _projected(self) -> bool:
        return self._sources > 1 and not self.channels.criterion.merges

    @property
    def _own_variance(self) -> bool:
        return self.channels.criterion.needs_torsion and not self.ratio_from_cycles

    def new_counter(self) -> Counter:
        return Counter(self.residue, in_lanes=self.drawn.is_envelope)

    def count(self, blocks: range, moments: Array | None = None) -> Counted:
        """`moments`, if given, gets the spectral moments of the same blocks."""
        tallies = [Tally(table, len(blocks)) for table in self.tables]
        count_batch = self._count_projections if self._projected else self._count_one_signal
        terms = []
        covariance = np.repeat(self.blocks.load.moments[:1], len(blocks), axis=0)
        for start in range(0, len(blocks), self.drawn.batch):
            batch = slice(start, start + self.drawn.batch)
            own_moments = None if moments is None else moments[batch]
            own_tallies = [one[batch] for one in tallies]
            terms.append(count_batch(blocks[batch], own_moments, own_tallies, covariance[batch]))
        rows = np.empty(0)
        if self.tables[0].by_level:
            duration = self.blocks.layout.samples / self.blocks.layout.sample_rate
            rows = np.vstack([np.hstack(terms), *(one.level_rows(duration) for one in tallies)])
        classes = np.hstack([one.classes for one in tallies])
        return Counted(tallies[0].damage, classes, rows, tallies[0].cycle_means.T, covariance)

    @property
    def _sources(self) -> int:
        return self.channels.weights.shape[-1]

    def _count_one_signal(
        self, blocks: range, moments: Array | None, tallies: list[Tally], covariance: Array
    ) -> Array:
        """Fills the tallies and `covariance`, and returns the blocks' `Collective.terms`."""
        # A channel's sign matters only to a uniaxial load, whose source has the sign of stress.
        merge = self.channels.weights[0] / self.tables[0].rms if self._sources > 1 else None
        counter = self.new_counter()
        squares, layout = np.zeros((len(blocks), 1, 1)), self.blocks.layout
        for piece in self.drawn.pieces(blocks, moments=moments, merge=merge):
            if self._own_variance:
                piece.add_products(squares)
            values, _, offsets = piece.source_peaks()
            tallies[0].add(counter.feed(values, offsets, last=piece.ends))
        if self._own_variance:
            covariance[:] = squares / layout.samples
            return self.channels.variance_terms(covariance)
        terms = np.repeat(self._expected_terms, len(blocks), axis=1)
        if self.ratio_from_cycles:
            gain = self.channels.normal_weights[0, 0] / self.tables[0].rms
            maxima = abs(gain) * tallies[0].amplitude_sum + gain * tallies[0].mean_sum
            terms[-2:] = self._cycle_terms([maxima], tallies)
        return terms

    @cached_property
    def _expected_terms(self) -> Array:
        return self.channels.variance_terms(self.blocks.load.moments[:1])

    def _count_projections(
        self, blocks: range, moments: Array | None, tallies: list[Tally], covariance: Array
    ) -> Array:
        pieces = self._surveyed(blocks, moments, covariance)
        channels = self.channels.turned(padded(covariance))
        counters = [self.new_counter() for _ in tallies]
        for piece in pieces:
            self._count_piece(piece, channels, counters, tallies)
        terms = channels.variance_terms(padded(covariance))[:, : len(blocks)]
        if self.ratio_from_cycles:
            terms[-2:] = self._cycle_terms([one.companion_maxima for one in counters], tallies)
        return terms

    def _surveyed(self, blocks: range, moments: Array | None, covariance: Array) -> Iterable[Piece]:
        """Fills `covariance`, and gives the pieces once more. Too many to keep are drawn again."""
        covariance[:] = 0
        kept, room = [], KEPT_BYTES
        for piece in self.drawn.pieces(blocks, moments=moments):
            piece.add_products(covariance)
            room -= piece.signals.nbytes
            if piece.begins and piece.ends:
                kept, room = [piece], 0
            elif room >= 0:
                kept.append(piece if piece.ends else replace(piece, signals=piece.signals.copy()))
        covariance /= self.blocks.layout.samples
        return kept if room >= 0 else self.drawn.pieces(blocks)

    def _count_piece(
        self, piece: Piece, channels: Channels, counters: list[Counter], tallies: list[Tally]
    ) -> None:
        def combined(weights: Array) -> Array:
            shape = len(piece.signals), self._sources
            return piece.combined(np.broadcast_to(weights[: shape[0]], shape).copy())

        signals = (combined(channels.weights[:, i] / one.rms) for i, one in enumerate(self.tables))
        companion = combined(channels.normal_weights) if self.ratio_from_cycles else None
        found = piece.peaks_with_spans(signals, companion)
        for (values, offsets, spans), counter, tally in zip(found, counters, tallies, strict=True):
            tally.add(counter.feed(values, offsets, last=piece.ends, spans=spans))

    def _cycle_terms(self, maxima: Sequence[Values], tallies: list[Tally]) -> tuple[Array, Array]:
        counts = np.array([tally.count for tally in tallies]) / self._seen_shares[:, None]
        amplitude_sums = np.array([tally.amplitude_sum for tally in tallies])
        variances = np.square([table.rms for table in self.tables])
        return cycle_terms(maxima, counts, amplitude_sums, variances)

    @cached_property
    def _seen_shares(self) -> Array:
        assert self.blocks.load.spectrum is not None
        spectrum = self.blocks.load.spectrum.transformed(self.channels.weights[0])
        return self.drawn.seen_peak_shares(spectrum)

    def collective(self, rows: Array, cycle_means: Array) -> Collective:
        """From the `Counted` of any blocks, or from their mean."""
        return counted_collective(self.channels.criterion, self.tables, rows, cycle_means)


def counted_collective(
    criterion: Criterion, tables: Sequence[DamageTable], rows: Array, cycle_means: Array
) -> Collective:
    cycles, start = [], Collective.TERMS
    for table in tables:
        stop = start + table.grid.size + CountedLevels.EXTRA_ROWS
        cycles.append(table.levels(rows[start:stop], cycle_means))
        start = stop
    return Collective(criterion, cycles, rows[: Collective.TERMS])

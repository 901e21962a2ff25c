"""CV²·T of the damage from the records alone, with no model of the load."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.rainflow import Cycles
from mcfatigue.damage.stream import CountedPiece
from mcfatigue.loads.estimate import segment_length
from mcfatigue.probability.long_run import cosine_sums

# A record's damage is kept in bins of about so many cycles, and in at most so many bins.
_BIN_CYCLES, MOST_BINS, _FEWEST_BINS = 2.5, 2**13, 32
# Half a period of the fastest cosine spans so many bins, and so many times the memory.
_SPAN_BINS, _SPAN_MEMORIES, _FEWEST_COSINES = 4, 2.5, 3
# Records differ by more than their own scatter if this is the chance that they do not.
_SAME_RECORDS = 0.02
# The median record gives a ln CV²·T that is too low by about so many times its lumpiness.
_MISSED, _LUMPIEST = 3.0, 0.25
# From what the span cuts off of a long memory.
_LEAST_ERROR = 0.05


def bin_count(cycles: float) -> int:
    return segment_length(int(np.clip(cycles / _BIN_CYCLES, _FEWEST_BINS, MOST_BINS)), 1)


def binned(
    cycles: Cycles, places: Array, damage: Array, bins: int, mean: float | None = None
) -> Array:
    """A cycle's damage goes to the bins of its two reversals, whose places run from 0 to 1.

    The record is counted whole, so cutting it into bins loses no cycle. Each reversal gets half;
    or, with the record's `mean`, a share as its squared distance from that. A skewed load owes a
    large cycle to one peak, and halves that lie far apart would hide half of that peak's variance.
    """
    cells = np.minimum(places * bins, bins - 1).astype(np.intp)
    first = damage / 2
    if mean is not None:
        one, other = (cycles.reversals[at] - mean for at in (cycles.first, cycles.second))
        first = damage * np.square(one / np.maximum(np.hypot(one, other), 1e-300))
    return np.bincount(cells[cycles.first], first, bins) + np.bincount(
        cells[cycles.second], damage - first, bins
    )


def memory(series: Sequence[Array], durations: Sequence[float]) -> float:
    """The lag in s from which the bins of a record no longer correlate.

    Ranks are correlated, as one large cycle would hide all else.
    """
    width = sum(durations) / sum(map(len, series))
    lags = min(map(len, series)) // 2 * 2
    sums = np.zeros(lags)
    for one in series:
        ranks = np.searchsorted(np.sort(one), one).astype(float)
        lines = np.fft.rfft(ranks - ranks.mean(), 2 * one.size)
        sums += np.fft.irfft(np.abs(lines) ** 2)[:lags] / one.size**2
    # Geyer's rule: neighbours add up to something positive until noise takes over.
    pairs = np.reshape(sums, (-1, 2)).sum(axis=1)
    return 2 * width * int(np.argmax(np.append(pairs, 0) <= 0))


@dataclass(frozen=True)
class CountedPieces:
    """One record on some curve."""

    pieces: Callable[[], Iterable[CountedPiece]]
    # In the unit of the pieces' positions, and in s.
    length: int
    duration: float
    mean: float

    def timelines(self, cycle_rate: float, with_gentle: bool) -> Array:
        """The damage in its bins; and `with_gentle`, also that at a slope of 3.

        Recovered peaks have no sample, and are taken as evenly spread.
        """
        found = np.zeros((1 + with_gentle, bins := bin_count(self.duration * cycle_rate)))
        for piece in self.pieces():
            cycles, places = piece.cycles, piece.positions / self.length
            found[0] += binned(cycles, places, piece.damage, bins, self.mean)
            if with_gentle:
                found[1] += binned(cycles, places, cycles.count * cycles.range**3, bins, self.mean)
        return found


@dataclass(frozen=True)
class OwnScatter:
    """`value` is CV²·T in seconds."""

    value: float
    # How many independent blocks the value is worth, and how long each is.
    blocks: int
    span: float
    # What a few large cycles add to the variance of the value's logarithm.
    lumpiness: float
    # It comes from the differences between the records.
    between: bool = False
    # The damage in each block, as the seconds that do as much on average. None with `between`.
    lumps: Array | None = field(default=None, compare=False, repr=False)

    @property
    def error(self) -> float:
        """Standard error of the logarithm."""
        return float(np.sqrt(2 / self.blocks + self.lumpiness))

    @property
    def missed(self) -> float:
        """What `estimate` adds to the logarithm for the rare cycles that most records lack."""
        return _MISSED * min(self.lumpiness, _LUMPIEST)

    def estimate(self) -> tuple[float, float, float]:
        """CV²·T that is too low as often as too high, and the ends of its 95 % interval.

        Most records lack their share of the rarest cycles, and the lumpier they are, the more.
        """
        from scipy.special import chdtri

        lumpiness = min(self.lumpiness, _LUMPIEST)
        value = max(self.value, 1e-300) * np.exp(self.missed + 1.5 / self.blocks)
        counted = np.log(chdtri(self.blocks, [0.025, 0.975]) / chdtri(self.blocks, 0.5))
        below, above = np.hypot(counted, 2 * np.sqrt(self.lumpiness + _LEAST_ERROR**2))
        below, above = below + self.missed / 2, above + np.sqrt(lumpiness)
        return float(value), float(value * np.exp(-below)), float(value * np.exp(above))

    @classmethod
    def of_cycles(cls, records: Sequence[CountedPieces], cycle_rate: float) -> "OwnScatter":
        """On a steep curve a few cycles hide that records differ, so a gentle one is asked too."""
        timelines = (one.timelines(cycle_rate, len(records) > 1) for one in records)
        (own, *gentle), durations = zip(*timelines, strict=True), [one.duration for one in records]
        return cls.of(own, durations, differ=any(cls.of(one, durations).between for one in gentle))

    @classmethod
    def of(
        cls,
        series: Sequence[Array],
        durations: Sequence[float],
        span: float | None = None,
        *,
        differ: bool = False,
    ) -> "OwnScatter":
        """`series` is each record's damage in its bins. By default the span follows the memory.

        With `differ`, the records are known to differ by more than their own scatter.
        """
        rate = sum(one.sum() for one in series) / sum(durations)
        if not 0 < rate < np.inf:
            return cls(0.0, 1, max(durations), 0.0)
        series = [one / rate for one in series]
        shortest = _SPAN_BINS * sum(durations) / sum(map(len, series))
        span = span or max(shortest, _SPAN_MEMORIES * memory(series, durations))
        squares, lumps = [], []
        for one, duration in zip(series, durations, strict=True):
            count = max(int(duration / span), _FEWEST_COSINES)
            squares.append(cosine_sums(one, count + 1)[1:] ** 2 / duration)
            edges = np.linspace(0, one.size, count, endpoint=False).astype(int)
            lumps.append(np.add.reduceat(one - one.mean(), edges))
        within, deviations = np.concatenate(squares), np.concatenate(lumps)
        own = np.maximum(deviations + sum(durations) / deviations.size, 0)
        found = cls(float(within.mean()), within.size, span, _lumpiness(deviations), lumps=own)
        totals = np.array([one.sum() for one in series])
        return found._with_between(totals, np.array(durations), differ)

    def _with_between(self, totals: Array, durations: Array, differ: bool) -> "OwnScatter":
        from scipy.special import fdtrc

        if not (more := totals.size - 1):
            return self
        between = float((np.square(totals - durations) / durations).sum() / more)
        if differ or fdtrc(more, self.blocks, between / max(self.value, 1e-300)) < _SAME_RECORDS:
            lumpiness = _lumpiness(totals - durations)
            return OwnScatter(
                max(between, self.value), more, float(durations.max()), lumpiness, True
            )
        value = (self.value * self.blocks + between * more) / (self.blocks + more)
        return replace(self, value=value, blocks=self.blocks + more)


def _lumpiness(deviations: Array) -> float:
    """The excess kurtosis over the count."""
    squares = np.square(deviations)
    return max(
        float(np.square(squares).sum() / max(squares.sum() ** 2, 1e-300) - 3 / squares.size), 0
    )

"""Whether a load is narrow enough to be made from its envelope, and how that is then sampled."""

from bisect import bisect
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.envelope import TAPS
from mcfatigue.kernels.peaks import HALO
from mcfatigue.loads.layout import Layout
from mcfatigue.loads.spectrum import Spectrum

if TYPE_CHECKING:
    from mcfatigue.loads.gaussian import GaussianLoad

# Skirts that hold less than this share of λ₀ + λ₄, in units of the mean frequency, are left out.
_NEGLIGIBLE = 1e-6
# Of the envelope: its highest frequency over its sample rate, and the half cycles between samples.
_HIGHEST, _MOST_PHASES = 0.18, 32
# The most ∫ (f/carrier − 1)⁴ G df of any combination of the sources. The peaks' error goes with it.
# It must be less where their times matter too: beside a second signal, or the steps of a gain.
_WIDEST, _WIDEST_TIMED = 1e-4, 8e-6
_FEWEST_CYCLES = 100
# The weights of more samples would not stay in the first cache.
_LONGEST_INTERVAL = 256
_PLACES = np.arange(TAPS) + 1 - TAPS // 2
# Of the spectrum that the interpolator is fitted to, this share is flat: a few lines fix no fit.
_FLAT = 0.02
_FAST_SIZES = sorted(
    2**i * 3**j * 5**k * 7**m for i, j, k, m in product(range(24), range(4), range(4), range(2))
)


@dataclass(frozen=True)
class Carrier:
    """One period of a layout has `size` samples of the envelope, `phases` half cycles apart.

    `phases` is even. The carrier is then 1 at every sample, and bin k of the signal is bin
    k mod `size` of the envelope.
    """

    size: int
    phases: int
    # The bins of the signal that are kept.
    bins: range
    # Places among the bins, and the power of all sources there.
    lines: tuple[Array, Array] = field(compare=False, repr=False)

    @classmethod
    def of(cls, load: "GaussianLoad", layout: Layout, *, timed: bool) -> "Carrier | None":
        """None where the signal has to be sampled."""
        widest = _WIDEST_TIMED if timed else _WIDEST
        power, first, _, _ = np.einsum("nii->n", load.moments)
        centre, width = first / power, layout.sample_rate / layout.fft_size
        is_broad = bandwidth(load) ** 4 > widest
        if is_broad or centre * layout.samples / layout.sample_rate < _FEWEST_CYCLES:
            return None
        edges, matrices = _without_skirts(load.sources, centre)
        bins = range(round(edges[0] / width), round(edges[-1] / width) + 1)
        middles, centre = (edges[:-1] + edges[1:]) / (2 * width), centre / width
        lines = np.rint(middles), np.einsum("pii->p", matrices)
        choices = [
            cls(size, phases, bins, lines)
            for phases in range(2, _MOST_PHASES + 1, 2)
            for size in _fast_sizes_around(2 * centre / phases)
        ]
        # A slip against the carrier costs about as much as four samples of the envelope.
        for one in sorted(choices, key=lambda one: one.size + 8 * abs(one.bin - centre)):
            if one._highest <= _HIGHEST:
                fourth = np.einsum("p,pij->ij", (middles / one.bin - 1) ** 4, matrices)
                if np.linalg.eigvalsh(fourth)[-1] <= widest:
                    return one
        return None

    @property
    def bin(self) -> int:
        return self.size * self.phases // 2

    @property
    def _highest(self) -> float:
        return max(self.bins[-1] - self.bin, self.bin - self.bins[0], 1) / self.size

    @cached_property
    def taps(self) -> Array:
        """Those of `kernels.envelope`, with the least mean square error on the load's spectrum.

        Weights for a flat band would lower a line at the band's edge by 3e-4.
        """
        wanted = np.arange(-1, self.phases + 1) / self.phases
        fit = self._fit(self.size, self.bin, self._highest, wanted)
        return np.array(fit, np.float32, order="C")

    def interval_within(self, period: int) -> int | None:
        """The most samples of the signal, of `period` in all, to one sample of the envelope."""
        most = min(int(period * _HIGHEST / self._half_width), _LONGEST_INTERVAL)
        return next((one for one in range(most, HALO, -1) if period % one == 0), None)

    def sample_weights(self, size: int, interval: int) -> Array:
        """For an envelope with `size` samples a period, and `interval` samples of the signal from
        one to the next: their weights on its real and imaginary parts in turn.
        """
        middle, wanted = (self.bins[0] + self.bins[-1]) / 2, np.arange(interval) / interval
        turns = (wanted[:, None] - _PLACES) * (middle / size)
        taps = self._fit(size, middle, self._half_width / size, wanted)
        return np.asarray(taps * np.exp(-2j * np.pi * turns), complex, order="C").view(float)

    @property
    def _half_width(self) -> float:
        return max(len(self.bins) - 1, 2) / 2

    def _fit(self, size: int, centre: float, highest: float, wanted: Array) -> Array:
        """For the band's envelope about the bin `centre`, at these places between two samples."""
        band = 2 * max(highest, _HIGHEST / 2)
        turns, powers = 2 * np.pi * (self.lines[0] - centre) / size, self.lines[1]

        def correlation(lags: Array) -> Array:
            own = np.einsum("ijf,f->ij", np.cos(lags[..., None] * turns), powers / powers.sum())
            return (1 - _FLAT) * own + _FLAT * np.sinc(band * lags)

        among, towards = (correlation(_PLACES[:, None] - one) for one in (_PLACES, wanted))
        return np.linalg.solve(among, towards).T


def bandwidth(load: "GaussianLoad") -> float:
    """The CV of the frequency, over the power of all sources."""
    power, first, second, _ = np.einsum("nii->n", load.moments)
    return float(max(second / power / (first / power) ** 2 - 1, 0) ** 0.5)


@lru_cache(maxsize=64)
def end_weights(start: float) -> Array:
    """On samples −`HALO` to `HALO` − 1 of a product of two envelopes: what its integral from
    `start`, between −1 and 0, adds to its sum from sample 0.
    """
    shares = (np.arange(32)[:, None] + 0.5) / 32
    turn, weight = 2j * np.pi * 2 * _HIGHEST * shares, np.sqrt(1 - shares)
    design = weight * np.exp(turn * np.arange(-HALO, HALO))
    target = weight * (1 / np.expm1(turn) - np.exp(turn * start) / turn)
    design, target = (np.vstack([one.real, one.imag]) for one in (design, target))
    return np.linalg.lstsq(design, target)[0][:, 0]


def _without_skirts(sources: Spectrum, centre: float) -> tuple[Array, Array]:
    """The edges of narrow bins over the band, and the real power in each."""
    ends = sources.frequency[[0, -1]]
    edges = np.union1d(np.clip(centre * np.linspace(0.75, 1.25, 501), *ends), ends)
    power, fourth = sources.integrals_of(edges, [0, 4]).real
    held = np.einsum("pii->p", power + fourth / centre**4)
    below, above = np.cumsum(held), np.cumsum(held[::-1])[::-1]
    kept = np.flatnonzero((below > _NEGLIGIBLE) & (above > _NEGLIGIBLE))
    return edges[kept[0] : kept[-1] + 2], power[kept]


def _fast_sizes_around(size: float) -> list[int]:
    """The two nearest with no prime factor above 7."""
    above = bisect(_FAST_SIZES, size)
    return _FAST_SIZES[max(above - 1, 0) : above + 1]

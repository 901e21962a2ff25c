"""A one-sided stress PSD, or a matrix of auto- and cross-spectra."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.kernels.bins import integrate_bins

ORDERS = (0, 1, 2, 4)
# Three Gauss points integrate f⁴ times a straight line exactly.
_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_GAUSS_WEIGHTS = np.array([5, 8, 5]) / 18
# A share of λ₄, and a ratio of frequencies.
_NEGLIGIBLE, _FAR = 1e-9, 4
# Half the width of a tone's line, over its frequency.
_LINE = 1e-5


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Straight lines between the points, and zero outside them.

    `density` is (points, n, n) in MPa²/Hz, with Gᵢⱼ = E[Xᵢ·conj Xⱼ].
    """

    frequency: Array
    density: Array

    @classmethod
    def from_table(
        cls,
        frequency: Array,
        density: Array,
        interpolation: Literal["linear", "loglog"] = "linear",
    ) -> "Spectrum":
        """`density` is a vector or a stack of matrices. Zeros at both ends are dropped."""
        frequency, density = np.asarray(frequency, float), np.asarray(density)
        if density.ndim == 1:
            density = density[:, None, None]
        if not np.any(density.imag):
            density = density.real.astype(float)
        if interpolation == "loglog":
            frequency, density = _follow_power_laws(frequency, density)
        powered = np.flatnonzero(np.einsum("pii->p", density).real > 0)
        if frequency.size < 2 or not powered.size:
            raise InputError("The PSD holds no power. Give at least two rows, not all zero.")
        kept = slice(max(powered[0] - 1, 0), powered[-1] + 2)
        return cls(frequency[kept], density[kept])._without_far_rows()

    @classmethod
    def line(cls, frequency: float, covariance: Array) -> "Spectrum":
        """A tone, as a triangle too narrow to change a moment."""
        density = np.array([0, 1, 0])[:, None, None] * covariance / (_LINE * frequency)
        return cls(frequency * (1 + _LINE * np.array([-1, 0, 1])), density)

    @classmethod
    def sum(cls, parts: Sequence["Spectrum"]) -> "Spectrum":
        """Of independent loads. Where one of them ends, the sum falls within a hair's breadth."""
        if len(parts) == 1:
            return parts[0]
        own = np.concatenate([one.frequency for one in parts])
        beyond = np.ravel([one.frequency[[0, -1]] * [1 - 1e-10, 1 + 1e-10] for one in parts])
        frequency = np.union1d(own, np.clip(beyond, own.min(), own.max()))

        def density(part: Spectrum) -> Array:
            inside = np.clip(frequency, *part.frequency[[0, -1]])
            return part.at(inside) * (inside == frequency)[:, None, None]

        return cls(frequency, np.sum([density(one) for one in parts], axis=0))

    def _without_far_rows(self) -> "Spectrum":
        """Rows of next to no power, far above the rest, would set the sample rate and the grids."""
        edges = self.frequency
        fourth = _between(edges, self.density, [4])[0, :-1]
        tails = np.cumsum(np.einsum("pii->pi", fourth).real[::-1], axis=0)[::-1]
        last = np.flatnonzero((tails > _NEGLIGIBLE * tails[0]).any(axis=1)).max(initial=0) + 1
        if edges[-1] < _FAR * edges[last]:
            return self
        return Spectrum(edges[: last + 1], self.density[: last + 1])

    @property
    def size(self) -> int:
        return self.density.shape[1]

    def at(self, frequency: Array) -> Array:
        """The density at frequencies within the table."""
        lower = self.frequency[1:-1].searchsorted(frequency)
        share = (frequency - self.frequency[lower]) / np.diff(self.frequency)[lower]
        share = share[:, None, None]
        below, above = (self.density.take(rows, axis=0) for rows in (lower, lower + 1))
        return below * (1 - share) + above * share

    def integrals(self, edges: Array, order: float = 0) -> Array:
        """∫ fⁿ G df between neighbouring edges, which rise: (bins, n, n)."""
        return self.integrals_of(edges, [order])[0]

    def integrals_of(self, edges: Array, orders: Sequence[float]) -> Array:
        """The same for several orders: (orders, bins, n, n)."""
        edges = np.clip(edges, self.frequency[0], self.frequency[-1])
        density = np.ascontiguousarray(self.density, np.result_type(self.density, float))
        # The weights are real, so real and imaginary parts are two columns.
        columns = density.reshape(len(density), -1).view(float)
        frequency, powers = np.array(self.frequency, float), np.array(orders, float)
        rule = _GAUSS_NODES, _GAUSS_WEIGHTS
        sums = integrate_bins(frequency, columns.copy(), edges.astype(float), powers, *rule)
        return sums.view(density.dtype).reshape(*sums.shape[:2], *density.shape[1:])

    def moments(self, orders: Sequence[int] = ORDERS) -> Array:
        """λₙ = Re ∫ fⁿ G df, with f in Hz: (orders, n, n)."""
        parts = _between(self.frequency, self.density, orders)
        return np.add.reduceat(parts, [0, self.frequency.size - 1], axis=1)[:, 0].real

    def transformed(self, weights: Array) -> "Spectrum":
        """The spectrum of the signals weights · x, for a real matrix of weights."""
        half = np.einsum("ai,pij->paj", weights, self.density)
        return Spectrum(self.frequency, np.einsum("paj,bj->pab", half, weights))

    def summed(self) -> "Spectrum":
        """The sum of the auto-spectra."""
        return type(self)(self.frequency, np.einsum("pii->p", self.density).real[:, None, None])


class FirstSpectrum(Spectrum):
    """Its integrals are slower, and have the last bits that a store of sampling 1 was made with."""

    def integrals_of(self, edges: Array, orders: Sequence[float]) -> Array:
        edges = np.clip(edges, self.frequency[0], self.frequency[-1])
        points = union_of_sorted(edges, self.frequency)
        starts = np.searchsorted(points, edges)
        sums = np.add.reduceat(_between(points, self.at(points), orders), starts, axis=1)[:, :-1]
        sums[:, starts[:-1] == starts[1:]] = 0
        return sums


def union_of_sorted(first: Array, second: Array) -> Array:
    """As `np.union1d`, but faster: a stable sort merges runs that are already in order."""
    both = np.sort(np.concatenate([first, second]), kind="stable")
    return both[np.append(True, both[1:] != both[:-1])]


def _between(points: Array, density: Array, orders: Sequence[float]) -> Array:
    """∫ fⁿ G df from each point to the next, and 0 from the last: (orders, points, n, n)."""
    width, nodes = np.diff(points), _GAUSS_NODES[:, None]
    at, weights = points[:-1] + width * nodes, width * _GAUSS_WEIGHTS[:, None]
    parts = np.zeros((len(orders), *density.shape), np.result_type(density, float))
    for part, order in zip(parts, orders, strict=True):
        weighted = weights * at**order if order else weights
        upper = (weighted * nodes).sum(axis=0)[:, None, None]
        lower = weighted.sum(axis=0)[:, None, None] - upper
        part[:-1] = lower * density[:-1] + upper * density[1:]
    return parts


def _follow_power_laws(frequency: Array, density: Array) -> tuple[Array, Array]:
    """Points so close that straight lines between them follow the log-log ones to 1e-5."""
    level = np.einsum("pii->pi", density).real
    if (bad := (frequency <= 0) | (level <= 0).any(axis=1)).any():
        raise InputError(
            f"Log-log interpolation needs positive numbers, but the PSD is {level[bad][0].min():g} "
            f"at {frequency[bad][0]:g} Hz. Remove that row, or use linear interpolation."
        )
    x, y = np.log(frequency), np.log(level)
    steps = np.ceil((np.diff(x) + np.abs(np.diff(y, axis=0)).max(axis=1)) / 0.01)
    place = np.concatenate([[0], np.cumsum(steps)])
    fine = np.arange(place[-1] + 1)
    autos = np.exp([np.interp(fine, place, one) for one in y.T]).T
    # The coherence, and with it the phase, follows a straight line in log f.
    coherence = density / np.sqrt(level[:, :, None] * level[:, None])
    matrices = Spectrum(place, coherence).at(fine) * np.sqrt(autos[:, :, None] * autos[:, None])
    np.einsum("pii->pi", matrices)[:] = autos
    return np.exp(np.interp(fine, place, x)), matrices

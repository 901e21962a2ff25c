"""Loads as stress tensors: a Gaussian one, and a sine."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import COMPONENTS, Array
from mcfatigue.errors import InputError
from mcfatigue.loads.correlation import correlation_time
from mcfatigue.loads.spectrum import Spectrum

# A share of the variance that a table's rounding can produce. It moves damage by less than 1e-5.
ROUNDING = 1e-6
# Relative to the largest value at that frequency: tables are often saved with four digits.
_MATRIX_TOLERANCE = 2e-3


@dataclass(frozen=True, eq=False)
class RandomLoad:
    """Stress = basis · sources, with as few sources as the load needs.

    The sources have unit variance and are uncorrelated at lag 0. A fully correlated load has one,
    whatever its number of components, and costs what a uniaxial one does.
    """

    basis: Array
    sources: Spectrum
    fixed_amplitudes: bool = False

    @classmethod
    def from_spectrum(
        cls, spectrum: Spectrum, components: Sequence[str] = ("xx",), fixed_amplitudes: bool = False
    ) -> "RandomLoad":
        spectrum = _physical(spectrum, components)
        variances, directions = np.linalg.eigh(spectrum.moments([0])[0])
        kept = np.flatnonzero(variances > ROUNDING * variances[-1])[::-1]
        rms, directions = np.sqrt(variances[kept]), directions[:, kept]
        directions *= np.sign(directions[np.abs(directions).argmax(axis=0), range(kept.size)])
        basis = embedding(components) @ (directions * rms)
        return cls(basis, spectrum.transformed((directions / rms).T), fixed_amplitudes)

    @cached_property
    def moments(self) -> Array:
        """Of the sources: (4, sources, sources)."""
        return self.sources.moments()

    @cached_property
    def correlation_time(self) -> float:
        return correlation_time(self.sources)

    @cached_property
    def crossing_rate(self) -> float:
        """Up-crossings of the mean per second, of the strongest source."""
        return float(np.sqrt(self.moments[2, 0, 0]))


@dataclass(frozen=True, eq=False)
class SineLoad:
    """Stress = amplitude · sin(2πft − phase). Amplitudes may be uncertain, so they come later."""

    components: Sequence[str]
    frequency: float
    phase_degrees: Array

    def basis(self, amplitudes: Array) -> Array:
        """(n, components) to (n, 6, 2), for the sources √2·sin and √2·cos."""
        phase = np.radians(self.phase_degrees)
        parts = np.stack([np.cos(phase), -np.sin(phase)], axis=-1) / np.sqrt(2)
        return np.einsum("tc,nc,cs->nts", embedding(self.components), amplitudes, parts)


def embedding(components: Sequence[str]) -> Array:
    """The (6, n) matrix that puts these components in their places in the tensor."""
    return np.eye(6)[:, [COMPONENTS.index(name) for name in components]]


def _physical(spectrum: Spectrum, components: Sequence[str]) -> Spectrum:
    """The matrix made exactly Hermitian, if it is a cross-PSD up to rounding."""
    density, frequency = spectrum.density, spectrum.frequency
    mirrored = density.conj().swapaxes(1, 2)
    largest = np.abs(density).max(axis=(1, 2))
    tolerance = _MATRIX_TOLERANCE * largest + 1e-12 * largest.max()
    if (skew := np.argwhere(np.abs(density - mirrored) > tolerance[:, None, None])).size:
        point, i, j = skew[0]
        raise InputError(
            f"The cross-PSD is not Hermitian at {frequency[point]:g} Hz: the entry "
            f"{components[i]},{components[j]} is not the complex conjugate of "
            f"{components[j]},{components[i]}. Fill both triangles of the matrix."
        )
    density = (density + mirrored) / 2
    if (negative := np.flatnonzero(np.linalg.eigvalsh(density)[:, 0] < -tolerance)).size:
        raise InputError(
            f"The cross-PSD is not positive semi-definite at {frequency[negative[0]]:g} Hz: it "
            "implies a coherence above 1 or a negative power. Check the order of the components, "
            "and estimate all spectra from one record with the same settings."
        )
    return Spectrum(frequency, density)

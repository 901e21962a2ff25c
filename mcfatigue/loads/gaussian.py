"""A stationary Gaussian load, from its PSD or cross-PSD."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array, Numbers
from mcfatigue.errors import InputError
from mcfatigue.kernels.peaks import HALO
from mcfatigue.loads.blocks import Blocks
from mcfatigue.loads.correlation import correlation_time
from mcfatigue.loads.layout import Layout
from mcfatigue.loads.load import ROUNDING, Load, Origin, embedding
from mcfatigue.loads.sampling import lowest_sample_rate
from mcfatigue.loads.spectrum import Spectrum

# Relative to the largest value at that frequency: tables are often saved with four digits.
_MATRIX_TOLERANCE = 2e-3
_SHOWN_CYCLES = 80


@dataclass(frozen=True, eq=False)
class GaussianLoad(Load):
    """Stress = basis · sources, with as few sources as the load needs.

    A fully correlated load has one, whatever its number of components, and costs what a uniaxial
    one does.
    """

    basis: Array
    sources: Spectrum
    fixed_amplitudes: bool = False
    components: Sequence[str] = ("xx",)
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_spectrum(
        cls,
        spectrum: Spectrum,
        components: Sequence[str] = ("xx",),
        fixed_amplitudes: bool = False,
        origin: Origin | None = None,
    ) -> "GaussianLoad":
        weights, sources = _sources(_physical(spectrum, components))
        basis = embedding(components) @ weights
        return cls(basis, sources, fixed_amplitudes, components, origin or Origin())

    def basis_for(self, numbers: Numbers) -> Array:
        return self.basis[None]

    @cached_property
    def moments(self) -> Array:
        return self.sources.moments()

    @property
    def spectrum(self) -> Spectrum:
        return self.sources

    @property
    def filterable(self) -> "GaussianLoad | None":
        return None if self.shape_keys else self

    @cached_property
    def correlation_time(self) -> float:
        return correlation_time(self.sources)

    def crossing_rates(self, levels: Array) -> Array | None:
        return None if self.fixed_amplitudes else self.crossing_rate * np.exp(-(levels**2) / 2)

    @property
    def beyond_theory(self) -> str | None:
        return "The analytic CV is for Gaussian amplitudes." if self.fixed_amplitudes else None

    @property
    def understates_scatter(self) -> bool:
        return self.fixed_amplitudes

    def blocks(self, duration: float, key: Array, *, for_ripples: bool = False) -> Blocks:
        rate = lowest_sample_rate(self.sources, for_ripples=for_ripples)
        return Blocks(self, Layout.choose(self, duration, rate), key)

    def histories(self, key: Array, blocks: range, samples: int, rate: float) -> Iterator[Array]:
        generator = Blocks(self, Layout.at_rate(self, samples, rate), key)
        steps = slice(HALO, HALO + generator.layout.hop)
        for block in blocks:
            pieces = [one[0, :, steps] for one in generator.signals(range(block, block + 1))]
            yield np.concatenate(pieces, axis=-1)[:, :samples]

    def sample(self, key: Array, samples: int) -> tuple[Array, Array]:
        rate = max(samples * self.crossing_rate / _SHOWN_CYCLES, 2.5 * self.sources.frequency[-1])
        sources = replace(self, basis=np.eye(6, self.sources.size))
        layout = Layout.choose(self, (samples + 1) / rate, rate)
        history = Blocks(sources, layout, key).history(0)
        return np.arange(samples) / layout.sample_rate, history[:samples, : self.sources.size].T


def _sources(spectrum: Spectrum) -> tuple[Array, Spectrum]:
    """Uncorrelated signals of unit variance, strongest first: their weights, and their spectrum."""
    covariance = spectrum.moments([0])[0]
    if spectrum.size == 1 and (rms := np.sqrt(covariance)) > 0:
        return rms, Spectrum(spectrum.frequency, spectrum.density * (1 / rms) * (1 / rms))
    variances, directions = np.linalg.eigh(covariance)
    kept = np.flatnonzero(variances > ROUNDING * variances[-1])[::-1]
    rms, directions = np.sqrt(variances[kept]), directions[:, kept]
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), range(kept.size)])
    return directions * rms, spectrum.transformed((directions / rms).T)


def _physical(spectrum: Spectrum, components: Sequence[str]) -> Spectrum:
    """The matrix made exactly Hermitian, if it is a cross-PSD up to rounding."""
    density, frequency = spectrum.density, spectrum.frequency
    if spectrum.size == 1 and np.isrealobj(density) and density.min() >= 0:
        return spectrum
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
    least = np.linalg.eigvalsh(density)[:, 0] if spectrum.size > 1 else density[:, 0, 0].real
    if (negative := np.flatnonzero(least < -tolerance)).size:
        raise InputError(
            f"The cross-PSD is not positive semi-definite at {frequency[negative[0]]:g} Hz: it "
            "implies a coherence above 1 or a negative power. Check the order of the components, "
            "and estimate all spectra from one record with the same settings."
        )
    return Spectrum(frequency, density)

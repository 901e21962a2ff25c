"""The harmonics that a marginal adds, which matter where a signal is mapped sample by sample."""

from collections.abc import Sequence

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.spectrum import Spectrum

# The score of the cycles that do the damage, and the harmonics that are allowed for.
_SCORE, _ORDERS = 3.0, np.arange(1, 4)
# Several stresses with a narrower `Marginal.step_width` would need too high a sample rate.
NARROWEST_STEP = 0.15
# The variance of a sum of drivers that nearly cancel, as with a correlation of 0.7; and the
# width below which its spikes would lose over 0.4 % of the damage at slope 10.
_ALIKE, _SPIKING_WIDTH = 0.3, 1.4
# The least factor on the sample rate for several drivers.
_SEVERAL = 1.15


def extra_rate(marginals: Sequence[Marginal]) -> float:
    """The factor on the Gaussian's sample rate, before it is tripled, that these drivers need.

    A map that is nearly a step has strong harmonics beyond the third. They matter most in the
    difference of two drivers that are much alike. The tests hold the result to a dense count.
    """
    if all(one.is_normal for one in marginals):
        return 1.0
    width = max(min(one.step_width for one in marginals), NARROWEST_STEP / 2)
    return (
        max(_SEVERAL, (1.5 / width) ** 0.75) if len(marginals) > 1 else max(1, (0.9 / width) ** 0.5)
    )


def spike_rate(marginals: Sequence[Marginal], latent: Array) -> float:
    """The same factor where drivers are so alike that some sum of them nearly cancels.

    What is left is g′(u) times their small difference: a spike, as short as the map's steep part.
    """
    width = min(one.step_width for one in marginals)
    return 2.2 / width if width < _SPIKING_WIDTH and _least_variance(latent) < _ALIKE else 1.0


def ripple_rate(marginals: Sequence[Marginal], latent: Array, *, finds_hidden: bool) -> float:
    """The same factor for a mean over all cycles, as in PbP's counted ratio.

    Heavy tails have ripples where the drivers' first harmonics cancel. The share that is missed
    falls with the square of the rate, or with its fourth power where a ripple that hides between
    two samples is found too.
    """
    excess = max(max(one.kurtosis for one in marginals) - 3, 0)
    likeness = 0.5 / np.clip(_least_variance(latent), 0.2, 0.5)
    return float(_SEVERAL * (likeness**2 * excess / 8) ** (0.25 if finds_hidden else 0.5))


def pairing_rate(bandwidth: float) -> float:
    """The factor that keeps a peak's error below the change from one cycle to the next. Else other
    peaks are paired, and a cycle spans other values of a second signal. It is 1 on a band 5 % wide.
    """
    return float((0.014 / max(bandwidth, 5e-4)) ** (1 / 3))


def _least_variance(latent: Array) -> float:
    """Of any sum of the drivers whose weights have the length 1."""
    return float(np.linalg.eigvalsh(latent @ latent.T)[0])


def with_harmonics(spectrum: Spectrum, marginals: Sequence[Marginal]) -> Spectrum:
    """Roughly, the summed spectrum about a damaging peak."""
    parts = zip(_ORDERS, _harmonic_sizes(marginals) ** 2, strict=True)
    density = spectrum.summed().density
    return Spectrum.sum(
        [Spectrum(n * spectrum.frequency, density * size / n) for n, size in parts if size > 1e-12]
    )


def _harmonic_sizes(marginals: Sequence[Marginal]) -> Array:
    """A damaging cycle's harmonics over its first: the largest of any marginal."""
    cycle = _SCORE * np.cos(np.linspace(0, 2 * np.pi, 64, endpoint=False))
    sizes = np.abs(np.fft.rfft([one.forward(cycle) for one in marginals]))[:, _ORDERS]
    return (sizes / sizes[:, :1]).max(axis=0)

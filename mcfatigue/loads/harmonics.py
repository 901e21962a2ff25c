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
# The variance of a unit sum of drivers that nearly cancel, as with a correlation of 0.85; and the
# width below which its spikes would lose over 0.4 % of the damage at slope 10.
_ALIKE, _SPIKING_WIDTH = 0.15, 1.4


def extra_rate(marginals: Sequence[Marginal]) -> float:
    """The factor on the Gaussian's sample rate, before it is tripled, that these drivers need.

    A map that is nearly a step has strong harmonics beyond the third. They matter most in the
    difference of two drivers that are much alike. The tests hold the result to a dense count.
    """
    if all(one.is_normal for one in marginals):
        return 1.0
    width = max(min(one.step_width for one in marginals), NARROWEST_STEP / 2)
    return max(1.15, (1.5 / width) ** 0.75) if len(marginals) > 1 else max(1, (0.9 / width) ** 0.5)


def spike_rate(marginals: Sequence[Marginal], latent: Array) -> float:
    """The same factor where drivers are so alike that some sum of them nearly cancels.

    What is left is g′(u) times their small difference: a spike, as short as the map's steep part.
    """
    width = min(one.step_width for one in marginals)
    is_alike = np.linalg.eigvalsh(latent @ latent.T)[0] < _ALIKE
    return 2.2 / width if is_alike and width < _SPIKING_WIDTH else 1.0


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

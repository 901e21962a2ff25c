"""How densely a block is sampled, and the interpolator that recovers the peaks in between."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.peaks import HALO
from mcfatigue.loads.spectrum import Spectrum

# Releases with the same number give the same blocks from a seed. Raise it when a seed gives others.
# A store goes on in the way in which it began, and every store of format 1 has the number 1.
SAMPLING = 3
# The same signals, but with no peaks from an envelope.
WITHOUT_ENVELOPES = 1
# A shaped narrow band has its samples from an FFT, and a marginal's peaks may be found coarsely.
WITHOUT_SYNTHESIS = 2

# With these the mean damage stays within 0.5 % of a dense count; the tests hold them to it.
_SAMPLES_PER_RIPPLE = 4.5
_SAMPLES_PER_HIGHEST = 2.4
_MOST_MISSED = 0.01


def lowest_sample_rate(spectrum: Spectrum, *, for_ripples: bool = False) -> float:
    """In Hz. √(λ₆/λ₄) is the rate of the ripples that make the smallest turning points."""
    fourth, sixth = np.einsum("nii->ni", spectrum.moments([4, 6]))
    ripples = np.sqrt(sixth / fourth).max()
    rate = max(_SAMPLES_PER_RIPPLE * ripples, _SAMPLES_PER_HIGHEST * spectrum.frequency[-1])
    if for_ripples:  # The share that is missed falls with the square of the rate.
        rate *= np.sqrt(max(1, (1 - seen_peak_share(spectrum, rate).min()) / _MOST_MISSED))
    return float(rate)


def interpolation_taps(spectrum: Spectrum, sample_rate: float) -> Array:
    """The taps of `kernels.peaks` with the least mean square error for this spectrum."""
    angle, weight = _weighted_angles(spectrum, sample_rate)
    shift, distance = np.linspace(0.05, 0.6, 12), np.arange(1, HALO + 1)
    taps = np.empty((4, HALO), np.float32)
    for lowest, response in ((1, np.sin), (2, lambda x: np.cos(x) - 1)):
        powers = shift[:, None] ** np.array([lowest, lowest + 2])
        design = np.einsum("fd,sp->fspd", 2 * weight * response(angle * distance), powers)
        target = weight * response(angle * shift)
        fit = np.linalg.lstsq(design.reshape(target.size, -1), target.ravel())[0]
        taps[lowest - 1 :: 2] = fit.reshape(2, HALO)
    return taps


def shifting_taps(spectrum: Spectrum, sample_rate: float, shifts: Array) -> Array:
    """For each shift, in steps: the best weights on seven samples for the value so far ahead."""
    angle, weight = _weighted_angles(spectrum, sample_rate)
    design = weight * np.exp(1j * angle * np.arange(-HALO, HALO + 1))
    target = weight * np.exp(1j * angle * shifts)
    design, target = (np.vstack([one.real, one.imag]) for one in (design, target))
    fit = np.linalg.lstsq(design, target)[0]
    return np.array(fit.T, np.float32, order="C")


def _weighted_angles(spectrum: Spectrum, sample_rate: float) -> tuple[Array, Array]:
    """Columns of the angles per step at which the spectrum is fitted, and of their weights."""
    edges = np.linspace(0, min(spectrum.frequency[-1], sample_rate / 2), 129)
    power = spectrum.summed().integrals(edges)[:, 0, 0]
    # The floor keeps the fit well-posed for a narrow band.
    weight = np.sqrt(power / power.sum() + 1e-6)[:, None]
    return (np.pi * (edges[:-1] + edges[1:]) / sample_rate)[:, None], weight


def seen_peak_share(spectrum: Spectrum, sample_rate: float) -> Array:
    """For each signal, the expected share of its peaks that show in its samples.

    The others are ripples that do no damage, but they count in a mean over all cycles. Rice gives
    the rate of all peaks; the steps between samples change sign at arccos(their correlation)/π.
    """
    edges = np.linspace(spectrum.frequency[0], spectrum.frequency[-1], 2049)
    power = np.einsum("pii->ip", spectrum.integrals(edges)).real
    angle = np.pi * (edges[:-1] + edges[1:]) / sample_rate
    steps = power * np.sin(angle / 2) ** 2
    seen = np.arccos((steps * np.cos(angle)).sum(axis=1) / steps.sum(axis=1))
    return seen / np.sqrt((power * angle**4).sum(axis=1) / (power * angle**2).sum(axis=1))

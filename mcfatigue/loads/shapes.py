"""Spectra that a few numbers describe. Each has unit variance."""

import numpy as np

from mcfatigue.errors import InputError
from mcfatigue.loads.spectrum import Spectrum


def band(low: float, high: float) -> Spectrum:
    return Spectrum.from_table(np.array([low, high]), np.full(2, 1 / (high - low)))


def wirsching(
    dominant_period: float, natural_frequency: float, damping: float, high: float
) -> Spectrum:
    """G ∝ exp(−1050/(2πT_D f)⁴) / (f⁵ [(1 − (f/fₙ)²)² + (2ζf/fₙ)²]), cut at `high`."""
    low = (1050 / 40) ** 0.25 / (2 * np.pi * dominant_period)  # The exponential is e⁻⁴⁰ here.
    if high <= 1.5 * low:
        raise InputError(
            f"load.high: the waves have no power below {1.5 * low:.3g} Hz. Raise it above that."
        )
    resonance = natural_frequency * (1 + damping * np.sinh(np.linspace(-8, 8, 2001)))
    f = np.union1d(np.geomspace(low, high, 2000), resonance[(resonance > low) & (resonance < high)])
    ratio = f / natural_frequency
    waves = np.exp(-1050 / (2 * np.pi * dominant_period * f) ** 4) / f**5
    density = waves / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)
    return Spectrum.from_table(f, density / np.trapezoid(density, f))

"""Spectral methods. Each turns the moments λ₀, λ₁, λ₂, λ₄ into a density of amplitudes.

All are for stationary Gaussian loads. To add one, write its function and list it in `METHODS`.
"""

from collections.abc import Callable

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.density import AmplitudeDensity, Term
from mcfatigue.materials.curves import Curve

# Closer to a pure tone than this, the wide-band formulas are 0/0 and all equal the narrow band.
_PURE_TONE = 1e-7


def _bandwidth(moments: Array) -> tuple[Array, Array, Array, Array]:
    """RMS, peak rate, α₁ and α₂, kept within 0 < α₂ ≤ α₁ < 1."""
    m0, m1, m2, m4 = np.maximum(moments, 1e-150)
    alpha2 = np.clip(m2 / np.sqrt(m0 * m4), 1e-9, 1 - _PURE_TONE)
    alpha1 = np.clip(m1 / np.sqrt(m0 * m2), alpha2, 1 - _PURE_TONE / 4)
    return np.sqrt(m0), np.sqrt(m4 / m2), alpha1, alpha2


def narrowband(moments: Array) -> AmplitudeDensity:
    """One Rayleigh cycle for each up-crossing: an upper bound on the mean rainflow damage."""
    m0, _, m2, _ = np.maximum(moments, 1e-150)
    return AmplitudeDensity(np.sqrt(m0), [Term(np.sqrt(m2 / m0), 1.0)])


def tovo_benasciutti(moments: Array) -> AmplitudeDensity:
    """The narrow band and the range count, weighted by the fit of 2005."""
    rms, peak_rate, a1, a2 = _bandwidth(moments)
    fit = 1.112 * (1 - a1) * (1 - a2) * np.exp(2.11 * a2)
    weight = np.clip((a1 - a2) * (fit + a1 - a2) / (1 - a2) ** 2, 0, 1)
    terms = [Term(weight * a2 * peak_rate, 1.0), Term((1 - weight) * peak_rate, a2)]
    return AmplitudeDensity(rms, terms)


def dirlik(moments: Array) -> AmplitudeDensity:
    """An exponential and two Rayleigh densities."""
    rms, peak_rate, a1, a2 = _bandwidth(moments)
    d1 = 2 * a2 * (a1 - a2) / (1 + a2**2)
    rest = 1 - a2 - d1 + d1**2
    r = (a2 * (1 - a1) - d1**2) / rest
    d2 = rest / np.maximum(1 - r, 1e-12)
    # Dirlik's Q = 1.25(α₂ − D₃ − D₂R)/D₁ reduces to 1.25·D₁, which is never 0/0.
    terms = [
        Term(peak_rate * d1, np.maximum(1.25 * d1, 1e-12), shape=1),
        Term(peak_rate * d2, np.maximum(np.abs(r), 1e-12)),
        Term(peak_rate * (1 - d1 - d2), 1.0),
    ]
    return AmplitudeDensity(rms, terms)


METHODS: dict[str, Callable[[Array], AmplitudeDensity]] = {
    "narrowband": narrowband,
    "dirlik": dirlik,
    "tovo_benasciutti": tovo_benasciutti,
}


def damage_rate(method: str, moments: Array, curve: Curve, mean: float = 0.0) -> Array:
    """Damage per second, from moments of shape (4,) or (4, blocks)."""
    return METHODS[method](moments).damage(curve, 1.0, mean)

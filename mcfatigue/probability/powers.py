"""The scatter of a power of the mean of independent records, with no law assumed for them."""

import numpy as np

from mcfatigue.arrays import Array

# The integrals below converge for powers under 1, and quickly up to this one.
HIGHEST_POWER = 0.75
_STEP = 0.4
_ARGUMENTS = np.exp(np.arange(-20, 14, _STEP))


def squared_cvs_of_power(values: Array, chances: Array, records: float, power: float) -> Array:
    """For each row of `chances`, which is a law of one record's value: one of `values`, all ≥ 0.

    For X with the mean m and the Laplace transform L, E[Xᵠ] = mᵠ + q/Γ(1−q) ∫ (e⁻ᵐˢ − L) s⁻ᵠ⁻¹ ds.
    The transform of a mean is a power of that of one record, so `records` need not be whole.
    """
    from scipy.special import rgamma

    values = values / (chances[0] @ values)
    means, ones = chances @ values, chances @ np.expm1(-np.outer(values / records, _ARGUMENTS))
    with np.errstate(divide="ignore"):
        logs = records * np.log1p(np.maximum(ones, -1))
    gaps, moments = np.expm1(-np.outer(means, _ARGUMENTS)) - np.expm1(logs), []
    for q in (power, 2 * power):
        weights = _STEP * _ARGUMENTS**-q
        # Beyond the last argument the transform stays at the chance of 0.
        weights[-1] /= -np.expm1(-q * _STEP)
        moments.append(q * rgamma(1 - q) * (gaps @ weights) / means**q)
    first, second = moments
    return np.asarray((second - first * (2 + first)) / (1 + first) ** 2)

"""Passes over Monte Carlo samples that NumPy would make in several."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import kernel


@kernel
def interleave(real: Array, imaginary: Array, factor: float) -> Array:
    """Rows of factor · (real₀, imaginary₀, real₁, ...), as float64."""
    joined = np.empty((real.shape[0], 2 * real.shape[1]))
    for row in range(real.shape[0]):
        x, y, target = real[row], imaginary[row], joined[row]
        for i in range(x.size):
            target[2 * i], target[2 * i + 1] = factor * x[i], factor * y[i]
    return joined


@kernel
def count_in_bins(values: Array, centre: float, reach: float, bins: int) -> Array:
    """A histogram of z/(|z| + reach), with z = value − centre. NaN goes with −∞."""
    places, counts = np.empty(values.size, np.uint32), np.zeros(bins, np.int64)
    for i in range(values.size):
        z = values[i] - centre
        z = min(z, 1e100) if z > -1e100 else -1e100
        places[i] = np.int32(z / (abs(z) + reach) * ((bins - 1) / 2) + bins / 2)
    for place in places:
        counts[place] += 1
    return counts

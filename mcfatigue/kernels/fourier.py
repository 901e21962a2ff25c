"""From unit normals to a block's Fourier coefficients and spectral moments.

Complex arrays are held as their real and imaginary parts, bins last, so that loops vectorise.
Normals are (blocks, rank, bins), and factors (2, sources, rank, bins).
"""

import numpy as np
from numpy import uint64

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel


@inline
def _colour(factors: Array, source: int, real: Array, imaginary: Array, x: Array, y: Array) -> None:
    """x + iy = one row of the factor, times the normals."""
    for term in range(real.shape[0]):
        a, b = factors[0, source, term], factors[1, source, term]
        c, d = real[term], imaginary[term]
        if term == 0:
            for i in range(x.size):
                x[i], y[i] = a[i] * c[i] - b[i] * d[i], a[i] * d[i] + b[i] * c[i]
        else:
            for i in range(x.size):
                x[i] += a[i] * c[i] - b[i] * d[i]
                y[i] += a[i] * d[i] + b[i] * c[i]


@kernel
def fill_coefficients(
    real: Array, imaginary: Array, factors: Array, bins: Array, coefficients: Array
) -> None:
    """Write the given bins of `coefficients`: (blocks, sources, all bins), viewed as float32."""
    x, y = np.empty(bins.size, np.float32), np.empty(bins.size, np.float32)
    for block in range(real.shape[0]):
        for source in range(factors.shape[1]):
            _colour(factors, source, real[block], imaginary[block], x, y)
            row = coefficients[block, source]
            for i in range(bins.size):
                place = uint64(2) * bins[i]
                row[place], row[place + uint64(1)] = x[i], y[i]


@kernel
def add_moments(
    real: Array, imaginary: Array, factors: Array, powers: Array, moments: Array
) -> None:
    """moments[block, n, i, j] += Σ over bins of powers[bin, n] · Re(cᵢ·conj cⱼ)."""
    sources, size = factors.shape[1], factors.shape[3]
    x, y = np.empty((sources, size), np.float32), np.empty((sources, size), np.float32)
    power = np.empty(size, np.float32)
    for block in range(real.shape[0]):
        for i in range(sources):
            _colour(factors, i, real[block], imaginary[block], x[i], y[i])
            for j in range(i + 1):
                a, b, c, d = x[i], y[i], x[j], y[j]
                for k in range(size):
                    power[k] = a[k] * c[k] + b[k] * d[k]
                m0 = m1 = m2 = m4 = 0.0
                for k in range(size):
                    m0 += power[k]
                    m1 += power[k] * powers[k, 1]
                    m2 += power[k] * powers[k, 2]
                    m4 += power[k] * powers[k, 3]
                for n, moment in enumerate((m0, m1, m2, m4)):
                    moments[block, n, i, j] += moment
                    moments[block, n, j, i] = moments[block, n, i, j]

"""Covariances and linear combinations of float32 signals: (blocks, sources, columns)."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import kernel

_LANES = 128


@kernel
def add_products(signals: Array, start: int, samples: int, products: Array) -> None:
    """products[block, i, j] += Σ xᵢ·xⱼ over `samples` columns from `start`."""
    # Separate partial sums vectorise with no reordering by the compiler.
    lanes = np.empty(_LANES)
    for block in range(signals.shape[0]):
        for i in range(signals.shape[1]):
            for j in range(i + 1):
                lanes[:] = 0
                for first in range(start, start + samples, _LANES):
                    x, y = signals[block, i, first:], signals[block, j, first:]
                    for k in range(min(_LANES, start + samples - first)):
                        lanes[k] += x[k] * y[k]
                products[block, i, j] += lanes.sum()
                products[block, j, i] = products[block, i, j]


@kernel
def combine_sources(signals: Array, weights: Array, columns: int) -> Array:
    """Σ weights[block, source] · signal, over the first `columns`."""
    combined = np.zeros((signals.shape[0], columns), np.float32)
    for block in range(signals.shape[0]):
        total = combined[block]
        for source in range(signals.shape[1]):
            x, weight = signals[block, source], np.float32(weights[block, source])
            for k in range(columns):
                total[k] += weight * x[k]
    return combined

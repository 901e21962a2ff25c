"""Standard normal samples from a keyed stream."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.normals import draw_unit_normals
from mcfatigue.kernels.samples import interleave


def standard_normals(key: Array, batch: int, variables: int, samples: int) -> Array:
    """(variables, samples). The first samples of a batch do not depend on how many are drawn."""
    parts = np.empty((2, variables, (samples + 1) // 2), np.float32)
    draw_unit_normals(key, 0, batch, False, parts[0], parts[1])
    return interleave(parts[0], parts[1], np.sqrt(2))[:, :samples]

"""A grid of planes over half a sphere, of which only the promising parts are ever evaluated.

Nodes are (planes, 2) of whole steps in θ, all the way round, and in φ, from 0° to 90°.
"""

import math

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import kernel

ROUND, QUARTER = 768, 192
STEP = 2 * math.pi / ROUND


@kernel
def new_neighbours(nodes: Array, stride: int, seen: Array) -> Array:
    """The nodes one `stride` from these that are not yet marked in `seen`; marks them."""
    found = np.empty((8 * nodes.shape[0], 2), np.int64)
    count = 0
    for k in range(nodes.shape[0]):
        seen[nodes[k, 0], nodes[k, 1]] = True
    for k in range(nodes.shape[0]):
        for across in range(-1, 2):
            for down in range(-1, 2):
                i, j = (nodes[k, 0] + across * stride) % ROUND, nodes[k, 1] + down * stride
                if 0 <= j <= QUARTER and not seen[i, j]:
                    seen[i, j] = True
                    found[count, 0], found[count, 1] = i, j
                    count += 1
    return found[:count]


@kernel
def separate_peaks(nodes: Array, apart: float, most: int) -> Array:
    """Of nodes in falling order of merit, the angles of those with no better one next to them.

    A peak whose normal is within `apart` radians of a better peak's is left out.
    """
    better = np.zeros((ROUND, QUARTER + 3), np.bool_)
    peaks = np.empty((most, 2))
    count = 0
    for k in range(nodes.shape[0]):
        i, j = nodes[k, 0], nodes[k, 1]
        beaten = count == most
        for across in range(-1, 2):
            for down in range(3):
                beaten |= better[(i + across) % ROUND, j + down]
        better[i, j + 1] = True
        theta, phi = i * STEP, j * STEP
        for other in range(0 if beaten else count):
            level = math.sin(phi) * math.sin(peaks[other, 1]) * math.cos(theta - peaks[other, 0])
            beaten |= abs(level + math.cos(phi) * math.cos(peaks[other, 1])) > math.cos(apart)
        if not beaten:
            peaks[count, 0], peaks[count, 1] = theta, phi
            count += 1
    return peaks[:count]

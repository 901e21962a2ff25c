"""Sums over counted cycles, through a table in place of a power or a root.

The table is indexed by the leading bits of a float32 amplitude, so it has 512 nodes an octave.
Interpolating between them overstates the damage by 2e-5 at slope 10.
"""

import numpy as np
from numpy import float32, int32, uint64

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel

_SHIFT = 14
_LOWEST, _HIGHEST = 2.0**-14, 2.0**4
_FIRST, _LAST = (int(float32(end).view(int32)) >> _SHIFT for end in (_LOWEST, _HIGHEST))
# The amplitudes at the nodes, in multiples of the channel's RMS.
NODES = (np.arange(_FIRST, _LAST + 2, dtype=int32) << _SHIFT).view(float32).astype(float)
CLASSES, CLASSES_PER_RMS = 64, 10


@inline
def _locate(amplitude: np.float32) -> tuple[np.uint64, np.float32]:
    bits = float32(min(max(amplitude, float32(_LOWEST)), float32(_HIGHEST))).view(int32)
    fraction = float32(bits & int32(2**_SHIFT - 1)) * float32(2.0**-_SHIFT)
    return uint64((bits >> _SHIFT) - _FIRST), fraction


@kernel
def add_cycles(
    values: Array,
    cycles: tuple[Array, Array, Array, Array],
    table: Array,
    places: Array,
    sums: Array,
    classes: Array,
    levels: Array,
) -> None:
    """Add each row's cycles to that row of the last three.

    `sums` gets the damage and `classes` the counts. Unless `levels` has no columns, it gets the
    damage, shared between the two levels on either side of the node's place, and `sums` also gets
    the amplitudes, the means, and damage times squared mean.
    """
    first, second, counts, offsets = cycles
    one, half, by_level = uint64(1), float32(0.5), levels.shape[1] > 0
    for row in range(offsets.size - 1):
        row_classes, row_levels = classes[row], levels[row]
        total = amplitudes = means = squares = 0.0
        for i in range(uint64(offsets[row]), uint64(offsets[row + 1])):
            a, b, count = values[first[i]], values[second[i]], counts[i]
            amplitude = abs((a - b) * half)
            node, fraction = _locate(amplitude)
            damage = count * (table[node] + fraction * (table[node + one] - table[node]))
            total += damage
            row_classes[uint64(min(int32(amplitude * float32(CLASSES_PER_RMS)), CLASSES - 1))] += (
                count
            )
            if by_level:
                amplitudes += count * amplitude
                mean = (a + b) * half
                means += count * mean
                squares += damage * mean * mean
                level = uint64(int32(places[node]))
                upper = damage * (places[node] - np.int64(level))
                row_levels[level] += damage - upper
                row_levels[level + one] += upper
        sums[row, 0] += total
        sums[row, 1] += amplitudes
        sums[row, 2] += means
        sums[row, 3] += squares

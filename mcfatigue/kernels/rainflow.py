"""Rainflow counting by ASTM E1049, section 5.4.4.

Unsigned indices spare Numba its test for negative ones, which would double the time. Arrays as long
as a record come from NumPy, which asks for huge pages, and so fills them three times as fast.
"""

import numpy as np
from numpy import uint64

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel

HALF, REPEAT, CARRY = 0, 1, 2


def find_reversals(history: Array) -> Array:
    """Indices of the ends and turning points. A plateau turns at its last sample."""
    return _find_reversals(history, np.empty(history.size + 1, np.int64))


@kernel
def _find_reversals(history: Array, indices: Array) -> Array:
    size = history.size
    moving = 1
    while moving < size and history[moving] == history[0]:
        moving += 1
    if moving >= size:
        return indices[:0]
    indices[0] = 0
    found, one = uint64(1), uint64(1)
    rising = history[moving] > history[0]
    for i in range(uint64(moving), uint64(size - 1)):
        here, ahead = history[i], history[i + one]
        rises = (ahead > here) | ((ahead == here) & rising)
        indices[found] = i
        found += uint64(rises != rising)
        rising = rises
    indices[found] = size - 1
    return indices[: found + one]


@kernel
def pair_reversals(
    values: Array, offsets: Array, ending: int
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Count each row of reversals: row r is values[offsets[r]:offsets[r + 1]].

    Returns the two reversals of each cycle, inner ones first; its count; the rows' offsets
    among the cycles; and, with `CARRY`, the reversals that are still open and their offsets.
    Put before the next piece of the same history, those continue the count.
    """
    rows = offsets.size - 1
    first, second = np.empty(values.size, np.uint32), np.empty(values.size, np.uint32)
    counts = np.empty(values.size, np.float32)
    still_open = np.empty(values.size if ending == CARRY else 0, np.uint32)
    cycle_offsets, open_offsets = np.zeros(rows + 1, np.int64), np.zeros(rows + 1, np.int64)
    stack = np.empty(values.size + 1, np.uint32)
    levels = np.empty(values.size + 1, values.dtype)
    flags, found = np.empty(values.size + 2, np.uint8), 0
    for row in range(rows):
        row_start = found
        start, depth = offsets[row], offsets[row + 1] - offsets[row]
        own = values[start:]
        for i in range(depth):
            stack[i], levels[i] = start + i, own[i]
        found, depth = _peel_inner_loops(stack, levels, depth, flags, first, second, found)
        found, depth = _close_loops(stack, levels, depth, first, second, found)
        if ending == REPEAT:
            found = _close_residue(values, stack[:depth].copy(), stack, first, second, found)
        counts[row_start:found] = 1.0
        if ending == HALF:
            for i in range(depth - 1):
                first[found], second[found], counts[found] = stack[i], stack[i + 1], 0.5
                found += 1
        elif ending == CARRY:
            for i in range(depth):
                still_open[open_offsets[row] + i] = stack[i]
            open_offsets[row + 1] = open_offsets[row] + depth
        cycle_offsets[row + 1] = found
    return (
        first[:found],
        second[:found],
        counts[:found],
        cycle_offsets,
        still_open[: open_offsets[rows]],
        open_offsets,
    )


@inline
def _peel_inner_loops(
    points: Array, levels: Array, size: int, flags: Array, first: Array, second: Array, found: int
) -> tuple[int, int]:
    """Take out every range that is smaller than both its neighbours, again and again.

    The stack would close the same loops, but by branches that the processor cannot foresee. This
    has none, and stops when a pass would take out too little.
    """
    one, cycle = uint64(1), uint64(found)
    while size > 16:
        a, b, c, d, closes = levels, levels[1:], levels[2:], levels[3:], flags[2:]
        loops = 0
        for i in range(size - 3):
            inner = abs(b[i] - c[i])
            closes[i] = (inner < abs(a[i] - b[i])) & (inner <= abs(c[i] - d[i]))
            loops += closes[i]
        if 10 * loops < size:
            break
        flags[:2] = flags[size - 1 : size + 1] = 0
        kept = uint64(0)
        for i in range(uint64(size)):
            point = points[i]
            first[cycle], second[cycle] = point, points[i + one]
            points[kept], levels[kept] = point, levels[i]
            cycle += uint64(flags[i + one])
            kept += one - uint64(flags[i] | flags[i + one])
        size = np.int64(kept)  # type: ignore[assignment]
    return np.int64(cycle), size  # type: ignore[return-value]


@inline
def _close_loops(
    stack: Array, levels: Array, size: int, first: Array, second: Array, found: int
) -> tuple[int, int]:
    """In place, leaving the residue. `origin` is the standard's moving starting point."""
    one, two = uint64(1), uint64(2)
    depth, origin, cycle = uint64(0), uint64(0), uint64(found)
    for i in range(uint64(size)):
        value = levels[i]
        while depth >= origin + two:
            last, before = levels[depth - one], levels[depth - two]
            if abs(value - last) < abs(last - before):
                break
            if depth == origin + two:
                origin += one
                break
            first[cycle], second[cycle] = stack[depth - two], stack[depth - one]
            cycle += one
            depth -= two
        stack[depth], levels[depth] = stack[i], value
        depth += one
    return np.int64(cycle), np.int64(depth)  # type: ignore[return-value]


@inline
def _close_residue(
    values: Array, residue: Array, stack: Array, first: Array, second: Array, found: int
) -> int:
    """Go once around the residue, from its highest point back to it: every loop closes."""
    highest = 0
    for i in range(residue.size):
        if values[residue[i]] > values[residue[highest]]:
            highest = i
    depth = 0
    for step in range(residue.size + 1 if residue.size else 0):
        point = residue[(highest + step) % residue.size]
        value = values[point]
        if depth and value == values[stack[depth - 1]]:
            continue
        if depth > 1:
            last = values[stack[depth - 1]]
            if (value > last) == (last > values[stack[depth - 2]]):
                depth -= 1  # The joint of end and start is no reversal.
        while depth > 1:
            last, before = values[stack[depth - 1]], values[stack[depth - 2]]
            if abs(value - last) < abs(last - before):
                break
            first[found], second[found] = stack[depth - 2], stack[depth - 1]
            found += 1
            depth -= 2
        stack[depth] = point
        depth += 1
    return found


def list_cycles(values: Array, positions: Array, cycles: tuple[Array, ...]) -> tuple[Array, ...]:
    """Range, mean, count, start and end of each cycle, in the order of the starts."""
    columns = tuple(np.empty(cycles[0].size, kind) for kind in (*[float] * 3, *[np.int64] * 2))
    _list_cycles(values, positions, cycles, np.zeros(values.size, np.uint32), columns)
    return columns


@kernel
def _list_cycles(
    values: Array,
    positions: Array,
    cycles: tuple[Array, ...],
    starting: Array,
    columns: tuple[Array, ...],
) -> None:
    """No two cycles start at one reversal, so they need no sorting."""
    first, second, counts = cycles
    ranges, means, weights, starts, ends = columns
    size = first.size
    for cycle in range(size):
        starting[first[cycle]] = cycle + 1
    found = uint64(0)
    for reversal in range(values.size):
        cycle = starting[reversal]
        starting[found] = cycle - 1
        found += uint64(cycle != 0)
    for row in range(size):
        cycle = starting[row]
        i, j = first[cycle], second[cycle]
        ranges[row], means[row] = abs(values[i] - values[j]), (values[i] + values[j]) / 2
        weights[row], starts[row], ends[row] = counts[cycle], positions[i], positions[j]


@kernel
def sum_cycle_maxima(
    spans: Array, starts: Array, first: Array, second: Array, counts: Array, offsets: Array
) -> Array:
    """Σ count · (the largest value of a second signal within the cycle), for each row.

    spans[i] is that largest value from reversal i to the next. A closed loop hands its own to the
    reversal before it, in place, so that the open reversals can be carried on.
    """
    sums = np.zeros(offsets.size - 1)
    # The neighbours of each reversal among those that are still open.
    before, after = np.arange(-1, spans.size), np.arange(1, spans.size + 2)
    for row in range(sums.size):
        for cycle in range(offsets[row], offsets[row + 1]):
            i, j = first[cycle], second[cycle]
            sums[row] += counts[cycle] * spans[i]
            if counts[cycle] == 1 and i < j:
                previous = before[i]
                before[after[j]] = previous
                if previous >= starts[row]:
                    after[previous] = after[j]
                    spans[previous] = max(spans[previous], spans[i], spans[j])
    return sums

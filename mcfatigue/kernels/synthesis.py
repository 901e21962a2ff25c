"""A shaped narrow band, sampled straight from its envelopes, a tile at a time.

A tile's **rows** are the mapped drivers, and then the cosine and the sine of each tone. Every
signal is a weighted sum of the rows, in which the gain multiplies the drivers. Its peaks are found
as in `kernels.peaks` while the tile is in the cache, and no whole signal is ever held.

A **run** is what a tile has of one stretch. In a signal, a gap of `LANES` columns parts the runs,
so that each has a halo at its own gain. A step falls on a sample, which is in both runs.

This is one file because Numba renews a kernel's cache only when its own file changes.
"""

from typing import Any, NamedTuple

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel, step
from mcfatigue.kernels.envelope import TAPS
from mcfatigue.kernels.peaks import HALO
from mcfatigue.kernels.shaping import PER_SCORE, REACH, Maps
from mcfatigue.kernels.vectors import (
    LANES,
    Vector,
    as_floats,
    backwards,
    count_bits,
    if_less,
    less_bits,
    load,
    pairs_at,
    spread,
    store,
    times_plus,
    truncated,
    windows_at,
)

# So many samples are looked up in a table at a time.
_CELLS = 512
# Sums are made four vectors at a time, and so run over their end.
_SPARE = 8 * LANES
# For each byte, the places of its bits.
_BITS = np.array(
    [np.argsort(~byte >> np.arange(8) & 1, kind="stable") for byte in range(256)], "i4"
)
# For a literal 0, Numba would compile a second version of each step that it is given to.
_ZERO: Any = np.int64(0)
# Of a run: its first column in the rows, that in a signal, its samples, and its stretch.
_FIRST, _PLACE, _COUNT, _STRETCH = range(4)
# The turns that are wanted of a signal: its peaks and its values at the steps; its reversals; or
# those with the ripples that hide between two samples.
_CRESTS, _REVERSALS, _RIPPLES = _ZERO, _ZERO + 1, _ZERO + 2


class Recipe(NamedTuple):
    """Of one piece's rows. An **interval** runs from one sample of the envelopes to the next."""

    # (blocks, drivers, real and imaginary parts in turn), from sample `HALO`.
    envelopes: Array
    # The samples of an interval; and for each vector of its first half, a row of `folded_weights`.
    interval: int
    weights: Array
    maps: Maps
    # (tones, cosine and sine, ...): over an interval, and at the start of each, from interval −1.
    waves: Array
    anchors: Array
    # (blocks, stretches): the first sample of each, which is `steps` if it is not there; its gain.
    starts: Array
    gains: Array
    steps: int
    # The samples of a tile: whole intervals.
    tile: int


def folded_weights(weights: Array) -> Array:
    """`Recipe.weights`, from each sample's weights on the real and imaginary parts in turn."""
    vectors = len(weights) // 2 // LANES + 1
    pairs = np.pad(weights, ((0, LANES), (0, 0)))[: vectors * LANES].reshape(-1, TAPS, 2)
    near, far = pairs[:, : TAPS // 2], pairs[:, : TAPS // 2 - 1 : -1] * [1, -1]
    folded = np.hstack([near + far, near - far]).reshape(vectors, LANES, -1).swapaxes(1, 2) / 2
    # A vector that straddles two lines of the cache takes twice as long to read.
    room = np.empty(folded.size + LANES, np.float32)
    aligned = room[-room.ctypes.data // room.itemsize % LANES :][: folded.size]
    aligned[:] = folded.ravel()
    return aligned.reshape(vectors, -1)


@kernel
def add_source_products(recipe: Recipe, mix: Array, products: Array) -> None:
    """products[block, i, j] += Σ xᵢ·xⱼ, of the signals mix[block] · rows."""
    sources, tile = mix.shape[1], recipe.tile
    rows, runs, width = _workspace(recipe)
    signals, lanes = np.zeros((sources, width), np.float32), np.empty(LANES, np.float32)
    scaled, zero = np.empty(len(rows), np.float32), spread(0.0)
    for block in range(len(mix)):
        stretch = _ZERO
        for origin in range(-recipe.interval, recipe.steps + HALO, tile):
            _fill_rows(recipe, block, origin, rows)
            size = _list_runs(recipe, block, origin, recipe.steps, stretch, runs)
            if not size:
                continue
            stretch, end = runs[size - 1, _STRETCH], runs[size, _PLACE] - LANES + 1
            for i in range(sources):
                x = signals[i]
                _sum_rows(recipe, block, rows, runs, size, mix[block, i], scaled, x)
                # The sample at a step counts once, at the new gain.
                for run in range(1, size):
                    store(zero, x, runs[run, _PLACE] - LANES)
                store(zero, x, end)
                store(zero, x, end + LANES)
                for j in range(i + 1):
                    a = b = zero
                    for k in range(LANES, end, 2 * LANES):
                        a = times_plus(load(x, k), load(signals, j, k), a)
                        b = times_plus(load(x, k + LANES), load(signals, j, k + LANES), b)
                    store(a + b, lanes, 0)
                    for lane in range(LANES):
                        products[block, i, j] += lanes[lane]
                    products[block, j, i] = products[block, i, j]


@kernel
def find_signal_peaks(
    recipe: Recipe,
    mix: Array,
    taps: Array,
    begins: bool,
    ends: bool,
    values: Array,
    spans: Array,
    offsets: Array,
) -> bool:
    """Of each signal mix[block, n] · rows: the reversals, and where each block's begin.

    If `mix` has one more signal than `values`, `spans` gets that companion's largest value from
    each reversal to the next. False if `values` is too short.
    """
    signals, total, tile = len(values), recipe.steps + ends, recipe.tile
    rows, runs, width = _workspace(recipe)
    scaled, paired = np.empty(len(rows), np.float32), mix.shape[1] > signals
    x, companion = np.zeros(width, np.float32), np.zeros(width, np.float32)
    own, crests, tops = _new_turns(width), _new_turns(width), np.zeros(width, np.float32)
    for block in range(len(mix)):
        stretch = _ZERO
        for n in range(signals):
            offsets[n, block + 1] = offsets[n, block]
        for origin in range(-recipe.interval, total + HALO, tile):
            _fill_rows(recipe, block, origin, rows)
            size = _list_runs(recipe, block, origin, total, stretch, runs)
            if not size:
                continue
            stretch, crest_count = runs[size - 1, _STRETCH], _ZERO
            # The joints of the runs that are steps, or ends of the block.
            low = 0 if begins and origin <= HALO else 1
            high = size + 1 if ends and origin + tile - HALO >= total else size
            # The companion comes first, as signal −1.
            for n in range(-1 if paired else 0, signals):
                signal, turns = (companion, crests) if n < 0 else (x, own)
                _sum_rows(recipe, block, rows, runs, size, mix[block, n], scaled, signal)
                wanted = _CRESTS if n < 0 else _RIPPLES if paired else _REVERSALS
                count = _find_turns(signal, runs, size, low, high, taps, wanted, turns)
                if n < 0:
                    crest_count = count
                    continue
                found = offsets[n, block + 1]
                if found + count + LANES > values.shape[1]:
                    return False
                for i in range(0, count, LANES):
                    store(load(own.values, i), values, n, found + i)
                if paired:
                    _span_maxima(companion, taps, own, count, crests, crest_count, tops)
                    if found > offsets[n, block]:
                        spans[n, found - 1] = max(spans[n, found - 1], tops[0])
                    for i in range(0, count, LANES):
                        store(load(tops, i + 1), spans, n, found + i)
                offsets[n, block + 1] = found + count
    return True


class _Turns(NamedTuple):
    """Of a signal in a tile."""

    # A bit for each column, and the number of turns before each byte of them.
    marks: Array
    before: Array
    # The first of the seven columns around each; its time in columns; and its value.
    firsts: Array
    times: Array
    values: Array
    # The first column of each ripple; or for each crest, the span that holds it.
    hidden: Array


@inline
def _new_turns(width: int) -> _Turns:
    whole, real = np.zeros((4, width), np.int32), np.zeros((2, width), np.float32)
    return _Turns(whole[0], whole[1], whole[2], real[0], real[1], whole[3])


@step
def _workspace(recipe: Recipe) -> tuple[Array, Array, int]:
    """Room for the rows and the runs, and the columns that a signal needs."""
    tile, count = recipe.tile, recipe.envelopes.shape[1] + 2 * len(recipe.waves)
    runs = min(recipe.starts.shape[1], tile + 1) + 1
    width = tile // LANES * LANES + _SPARE
    rows = np.zeros((count, width), np.float32)
    return rows, np.empty((runs, 4), np.int64), width + LANES * runs


@step
def _fill_rows(recipe: Recipe, block: int, origin: int, rows: Array) -> None:
    """Column `LANES` is the sample `origin`. The columns before it end the last tile."""
    interval, tile, drivers = recipe.interval, recipe.tile, recipe.envelopes.shape[1]
    first, cells = origin // interval, np.empty(_CELLS, np.int32)
    count = min(tile // interval, (recipe.steps + HALO) // interval + 1 - first)
    for row in range(len(rows)):
        store(load(rows, row, tile), rows, row, 0)
    for driver in range(drivers):
        envelope = recipe.envelopes[block, driver, 2 * (first + HALO + 1 - TAPS // 2) :]
        _fill_driver(envelope, count, interval, recipe.weights, rows[driver])
        _map(rows[driver], LANES + count * interval, recipe.maps, driver, cells)
    for tone in range(len(recipe.waves)):
        anchors, row = recipe.anchors[tone, :, first + 1 :], drivers + 2 * tone
        _fill_tone(anchors, count, interval, recipe.waves[tone], rows[row], rows[row + 1])


@step
def _fill_driver(envelope: Array, count: int, interval: int, weights: Array, row: Array) -> None:
    """The even and the odd part about an interval's middle give two samples for the cost of one."""
    for m in range(count):
        (evens, odds), first = _folded(envelope, np.uint64(2 * m)), LANES + m * interval
        for p in range(len(weights)):
            even, odd = _weighted(evens, weights, p, 0), _weighted(odds, weights, p, TAPS)
            store(even + odd, row, first + LANES * p)
            if interval > LANES:
                store(backwards(even - odd), row, first + interval + 1 - LANES * (p + 1))


@step
def _fill_tone(
    anchors: Array, count: int, interval: int, wave: Array, cosines: Array, sines: Array
) -> None:
    """From its anchors, so that a sample has the same bits in whichever tile or piece it is."""
    for m in range(count):
        x, y = spread(anchors[0, m]), spread(anchors[1, m])
        for p in range(0, interval, LANES):
            cosine, sine, column = load(wave, 0, p), load(wave, 1, p), LANES + m * interval + p
            store(x * cosine - y * sine, cosines, column)
            store(times_plus(x, sine, y * cosine), sines, column)


@inline
def _folded(z: Array, at: np.uint64) -> tuple[tuple[Vector, ...], tuple[Vector, ...]]:
    """Of six complex samples: each of the first three, plus and minus its mirror's conjugate."""
    a, b = _both(z, at, 0, 10), _both(z, at, 1, 11)
    c, d = _both(z, at, 2, 8), _both(z, at, 3, 9)
    e, f = _both(z, at, 4, 6), _both(z, at, 5, 7)
    return (a[0], b[1], c[0], d[1], e[0], f[1]), (a[1], b[0], c[1], d[0], e[1], f[0])


@inline
def _both(z: Array, at: np.uint64, i: int, j: int) -> tuple[Vector, Vector]:
    x, y = spread(z[at + np.uint64(i)]), spread(z[at + np.uint64(j)])
    return x + y, x - y


@inline
def _weighted(z: tuple[Vector, ...], w: Array, p: int, k: int) -> Vector:
    total = z[0] * load(w, p, LANES * k)
    for i in range(1, TAPS):
        total = times_plus(z[i], load(w, p, LANES * (k + i)), total)
    return total


@step
def _map(u: Array, stop: int, maps: Maps, driver: int, cells: Array) -> None:
    """In place, from column `LANES`."""
    tabled, cubics, tables = maps
    if tabled[driver]:
        for first in range(LANES, stop, _CELLS):
            _look_up(u[first:], min(_CELLS, stop - first), tables[driver], cells)
    elif cubics[driver, 3]:
        c0, c1 = spread(cubics[driver, 0]), spread(cubics[driver, 1])
        c2, c3 = spread(cubics[driver, 2]), spread(cubics[driver, 3])
        for i in range(LANES, stop, LANES):
            x = load(u, i)
            store(times_plus(x, times_plus(x, times_plus(x, c3, c2), c1), c0), u, i)


@inline
def _look_up(u: Array, size: int, table: Array, cells: Array) -> None:
    low, high = spread(-1.0 * REACH), spread(1.0 * REACH)
    for i in range(0, size, LANES):
        x = load(u, i)
        x = if_less(low, x, x, low)
        place = (if_less(x, high, x, high) + high) * spread(1.0 * PER_SCORE)
        cell = truncated(place)
        store(cell, cells, i)
        store(place - as_floats(cell), u, i)
    for i in range(0, size, LANES):
        below, above = pairs_at(table, cells, i)
        store(times_plus(load(u, i), above - below, below), u, i)


@step
def _list_runs(
    recipe: Recipe, block: int, origin: int, total: int, stretch: int, runs: Array
) -> int:
    """Of the samples whose halo the rows now hold, from this stretch on. Returns their number.

    The place of one more follows them.
    """
    starts, size, place = recipe.starts, 0, LANES
    first, stop = max(origin - HALO, 0), min(origin + recipe.tile - HALO, total)
    while first < stop:
        until = starts[block, stretch + 1] if stretch + 1 < starts.shape[1] else recipe.steps
        goes_on = until >= min(stop, recipe.steps)
        count = stop - first if goes_on else until + 1 - first
        runs[size, _FIRST], runs[size, _PLACE] = first - origin + LANES, place
        runs[size, _COUNT], runs[size, _STRETCH] = count, stretch
        size, place = size + 1, place + count - 1 + LANES
        first, stretch = stop if goes_on else until, stretch + 1
    runs[size, _PLACE] = place
    return size


@step
def _sum_rows(
    recipe: Recipe,
    block: int,
    rows: Array,
    runs: Array,
    size: int,
    mix: Array,
    scaled: Array,
    x: Array,
) -> None:
    drivers, gains = recipe.envelopes.shape[1], recipe.gains
    for run in range(size):
        for row in range(len(rows)):
            scaled[row] = (
                mix[row] * gains[block, runs[run, _STRETCH]] if row < drivers else mix[row]
            )
        # The first run has room to begin where the rows do, which is faster to read.
        back = runs[run, _FIRST] if runs[run, _FIRST] < LANES and not run else HALO
        first, place = runs[run, _FIRST] - back, runs[run, _PLACE] - back
        for i in range(0, back + runs[run, _COUNT] + HALO, 4 * LANES):
            a = b = c = d = spread(0.0)
            for row in range(len(rows)):
                weight, at = spread(scaled[row]), first + i
                a = times_plus(weight, load(rows, row, at), a)
                b = times_plus(weight, load(rows, row, at + LANES), b)
                c = times_plus(weight, load(rows, row, at + 2 * LANES), c)
                d = times_plus(weight, load(rows, row, at + 3 * LANES), d)
            store(a, x, place + i)
            store(b, x, place + i + LANES)
            store(c, x, place + i + 2 * LANES)
            store(d, x, place + i + 3 * LANES)


@step
def _find_turns(
    x: Array,
    runs: Array,
    size: int,
    low: int,
    high: int,
    taps: Array,
    wanted: int,
    turns: _Turns,
) -> int:
    """Among them are the samples at the joints from `low` to `high`. Returns their number."""
    marks, before, firsts, times, values, hidden = turns
    end, crests = runs[size, _PLACE] - LANES + 1, wanted == _CRESTS
    suspects = _mark_turns(x, end, wanted, marks, hidden)
    for joint in range(low, high):
        _mark_joint(x, runs[joint, _PLACE], joint > 0, joint < size, crests, taps, marks)
    ripples = _mark_ripples(x, runs, size, marks, hidden[:suspects])
    count = _ZERO
    # The last sample's edge lies in the column after it.
    for byte in range(np.uint64(end // LANES + 1)):
        bits, before[byte] = marks[byte], count
        store(load(_BITS, bits, 0) + spread(LANES * np.int64(byte) - HALO), firsts, count)
        count += count_bits(bits)
    store(spread(0), firsts, count)
    _climb(x, firsts, count, taps, times, values)
    for joint in range(low, high):
        right = runs[joint, _PLACE]
        for column, edge in ((right - LANES, right - LANES + 1), (right, right - 1)):
            if marks[edge // LANES] & 1 << edge % LANES:
                i = _rank(marks, before, edge)
                firsts[i], times[i], values[i] = column - HALO, column, x[column]
    for column in hidden[:ripples]:
        # The two samples change places, which makes a cycle about as small as the ripple.
        i = _rank(marks, before, column)
        values[i], values[i + 1] = x[column + 1], x[column]
        times[i], times[i + 1] = column + 0.25, column + 0.75
    store(spread(np.inf), times, count)
    return int(count)


@inline
def _rank(marks: Array, before: Array, column: int) -> int:
    """The number of turns before this column."""
    byte = column // LANES
    return int(before[byte] + count_bits(marks[byte] & (1 << column % LANES) - 1))


@step
def _mark_turns(x: Array, end: int, wanted: int, marks: Array, suspects: Array) -> int:
    """From column `LANES` to `end`: where the slope changes sign. For ripples, it also lists the
    columns after which one may hide, and returns their number.
    """
    marks[0], valleys, found = 0, 0 if wanted == _CRESTS else 255, _ZERO
    for byte in range(np.uint64(1), np.uint64(end // LANES + 1)):
        at = LANES * np.int64(byte)
        before, here, ahead = load(x, at - 1), load(x, at), load(x, at + 1)
        rose = less_bits(before, here)
        marks[byte] = (rose ^ less_bits(here, ahead)) & (rose | valleys)
        if wanted == _RIPPLES:
            # No rise that is over a ninth of the three around it can hide one.
            rise, whole = ahead - here, load(x, at + 2) - before
            bits = less_bits(spread(0.0), rise * times_plus(spread(-9.0), rise, whole))
            if bits:
                store(load(_BITS, bits, 0) + spread(at), suspects, found)
                found += count_bits(bits)
    marks[end // LANES] &= (1 << end % LANES) - 1
    return int(found)


@step
def _mark_ripples(x: Array, runs: Array, size: int, marks: Array, suspects: Array) -> int:
    """Where the slope changes sign and back from one sample to the next, unseen in the samples.

    A ripple does no damage, but it counts in a mean over all cycles. Both samples are marked, and
    the first is kept among the `suspects`. Returns the number of ripples.
    """
    found, run = 0, 0
    for at in suspects:
        while run + 1 < size and at >= runs[run + 1, _PLACE]:
            run += 1
        is_inside = 0 < at - runs[run, _PLACE] < runs[run, _COUNT] - 2
        if is_inside and _hides_ripple(x[at - 1], x[at], x[at + 1], x[at + 2]):
            marks[at // LANES] |= 1 << at % LANES
            marks[(at + 1) // LANES] |= 1 << (at + 1) % LANES
            suspects[found], found = at, found + 1
    return found


@inline
def _hides_ripple(a: float, b: float, c: float, d: float) -> bool:
    """Whether the middle rise is the least, and the cubic through the four turns back there."""
    before, ahead = (b - a) / (c - b) - 1, (d - c) / (c - b) - 1
    bend = before + ahead
    return min(before, ahead) > 0 and bend < (before - ahead) ** 2 / 8 + bend**2 / 24


@step
def _mark_joint(
    x: Array, right: int, closes: bool, opens: bool, always: bool, taps: Array, marks: Array
) -> None:
    """Where one run `closes` and the one at column `right` `opens`.

    The sample at a step is a reversal, an **edge**, where the step goes against the signal. An
    edge is marked in the gap, since a peak may lie between it and the next sample.
    """
    left, up = right - LANES, x[right] > x[right - LANES]
    always, bits = always or not (closes and opens), 0
    if closes:
        rising = x[left] > x[left - 1]
        turned = rising != (x[left + 1] > x[left]) and _slopes_against(x, left, taps, rising)
        bits |= turned + 2 * (always or (rising != turned) != up)
    if opens:
        rising = x[right + 1] > x[right]
        turned = rising != (x[right] > x[right - 1]) and _slopes_against(x, right, taps, rising)
        bits |= (2 * turned + (always or (rising != turned) != up)) << (LANES - 1)
    byte, shift = left // LANES, left % LANES
    both = (marks[byte] | marks[byte + 1] << LANES) & ~(0x1FF << shift) | bits << shift
    marks[byte], marks[byte + 1] = both & 255, both >> LANES


@inline
def _slopes_against(x: Array, at: int, taps: Array, rising: bool) -> bool:
    slope = 0.0
    for i in range(HALO):
        slope += taps[0, i] * (x[at + i + 1] - x[at - i - 1])
    return slope < 0 if rising else slope > 0


@inline
def _term(taps: Array, n: int, a: Vector, b: Vector, c: Vector) -> Vector:
    return times_plus(
        spread(taps[n, 0]), a, times_plus(spread(taps[n, 1]), b, spread(taps[n, 2]) * c)
    )


@inline
def _quartic(x: Array, firsts: Array, i: int, taps: Array) -> tuple[Vector, ...]:
    """Its five coefficients, and the first odd and even differences."""
    w = windows_at(x, firsts, i)
    twice = w[3] + w[3]
    d1, d2, d3 = w[4] - w[2], w[5] - w[1], w[6] - w[0]
    s1, s2, s3 = w[4] + w[2] - twice, w[5] + w[1] - twice, w[6] + w[0] - twice
    a1, a2 = _term(taps, 0, d1, d2, d3), _term(taps, 1, s1, s2, s3)
    return w[3], a1, a2, _term(taps, 2, d1, d2, d3), _term(taps, 3, s1, s2, s3), d1, s1


@inline
def _rise(a1: Vector, a2: Vector, a3: Vector, a4: Vector, shift: Vector) -> Vector:
    return shift * times_plus(shift, times_plus(shift, times_plus(shift, a4, a3), a2), a1)


@step
def _climb(x: Array, firsts: Array, count: int, taps: Array, times: Array, values: Array) -> None:
    """As in `kernels.peaks`. In two loops, since one would wait for its own divisions."""
    zero, three, terms = spread(0.0), spread(3.0), np.empty(5 * (count + LANES), np.float32)
    for i in range(0, count, LANES):
        a0, a1, a2, a3, a4, d1, s1 = _quartic(x, firsts, i, taps)
        store(a0, values, i)
        store(spread(-0.5) * d1 / s1, times, i)
        store(a1, terms, 5 * i)
        store(a2, terms, 5 * i + LANES)
        store(a3, terms, 5 * i + 2 * LANES)
        store(a4, terms, 5 * i + 3 * LANES)
        store(s1, terms, 5 * i + 4 * LANES)
    for i in range(0, count, LANES):
        guess, a1, a2 = load(times, i), load(terms, 5 * i), load(terms, 5 * i + LANES)
        a3, a4, s1 = (
            load(terms, 5 * i + 2 * LANES),
            load(terms, 5 * i + 3 * LANES),
            load(terms, 5 * i + 4 * LANES),
        )
        b3, b4 = three * a3 * guess, spread(4.0) * a4 * (guess * guess)
        bend = a2 + a2 + b3
        shift = guess - times_plus(guess, bend + b4, a1) / times_plus(three, b4, bend + b3)
        shift = if_less(shift * shift, spread(0.75**2), shift, guess)
        rise = _rise(a1, a2, a3, a4, shift)
        store(load(values, i) + if_less(rise * s1, zero, rise, zero), values, i)
        store(
            as_floats(load(firsts, i) + spread(HALO)) + if_less(rise * s1, zero, shift, zero),
            times,
            i,
        )


@step
def _span_maxima(
    companion: Array,
    taps: Array,
    own: _Turns,
    count: int,
    crests: _Turns,
    crest_count: int,
    tops: Array,
) -> None:
    """tops[i] is the companion's largest value in the tile from reversal i − 1 to reversal i."""
    times, before, firsts = own.times, own.before, own.firsts
    for i in range(0, count, LANES):
        a0, a1, a2, a3, a4, _, _ = _quartic(companion, firsts, i, taps)
        shift = load(times, i) - as_floats(load(firsts, i) + spread(HALO))
        store(a0 + _rise(a1, a2, a3, a4, shift), tops, i + 1)
    tops[0] = tops[count + 1] = -np.inf
    for i in range(0, count + 1, LANES):
        here, ahead = load(tops, i), load(tops, i + 1)
        store(if_less(here, ahead, ahead, here), tops, i)
    _, _, crest_firsts, crest_times, crest_values, holders = crests
    for crest in range(np.uint64(crest_count)):
        # From the turns that surely lie before it, count on.
        span = before[np.uint32(crest_firsts[crest] + HALO - 1) // np.uint32(LANES)]
        holders[crest] = span + count_bits(less_bits(load(times, span), spread(crest_times[crest])))
    for crest in range(np.uint64(crest_count)):
        top, value = tops[np.uint32(holders[crest])], crest_values[crest]
        tops[np.uint32(holders[crest])] = value if value > top else top

"""Marginals, gains and tones on float32 signals: (blocks, sources, columns).

`maps` holds, for each driver, whether its marginal is a table, its cubic, and its table.
"""

import math

import numpy as np
from numpy import float32, int32, uint64

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel
from mcfatigue.kernels.peaks import HALO

Maps = tuple[Array, Array, Array]
TILE = 1024
REACH, PER_SCORE = 8, 256
TABLE_SCORES = np.arange(-REACH * PER_SCORE, REACH * PER_SCORE + 2) / PER_SCORE


@inline
def _map(x: Array, size: int, maps: Maps, driver: int, gain: np.float32) -> None:
    tabled, cubics, tables = maps
    if tabled[driver]:
        table = tables[driver]
        for i in range(size):
            inside = min(max(x[i], float32(-REACH)), float32(REACH))
            place = (inside + float32(REACH)) * float32(PER_SCORE)
            cell = int32(place)
            low, high = table[uint64(cell)], table[uint64(cell) + uint64(1)]
            x[i] = gain * (low + (place - float32(cell)) * (high - low))
    else:
        c = cubics[driver]
        c0, c1, c2, c3 = gain * c[0], gain * c[1], gain * c[2], gain * c[3]
        for i in range(size):
            x[i] = c0 + x[i] * (c1 + x[i] * (c2 + x[i] * c3))


@kernel
def map_stretches(values: Array, marks: Array, gains: Array, maps: Maps) -> None:
    """In place: the values from one mark to the next become gain · g(value)."""
    for stretch in range(gains.size):
        start = marks[stretch]
        _map(values[start:], marks[stretch + 1] - start, maps, 0, gains[stretch])


@inline
def _weighted_sum(total: Array, size: int, weights: Array, rows: Array, start: int) -> None:
    for row in range(weights.size):
        x, weight = rows[row, start:], weights[row]
        if row == 0:
            for i in range(size):
                total[i] = weight * x[i]
        elif weight != 0:
            for i in range(size):
                total[i] += weight * x[i]


@kernel
def shape_signals(
    gaussian: Array,
    stretches: tuple[Array, Array, Array, Array],
    mixing: tuple[Array, Array],
    maps: Maps,
    tones: tuple[Array, Array, Array, Array],
    shaped: Array,
) -> None:
    """Each stretch goes to a place of its own in `shaped`, with a halo at its own gain.

    `stretches` has, for (blocks, stretches): the first column in `gaussian`, that in `shaped`, the
    number of samples and the gain. `tones` has the turns of each at column 0 of each block, its
    turns per column, its phasor in each source, and its cosine and sine over a tile.
    """
    firsts, places, counts, gains = stretches
    latent, mix = mixing
    drivers = np.empty((latent.shape[0], TILE), np.float32)
    for block in range(gaussian.shape[0]):
        end = 0
        for stretch in range(counts.shape[1]):
            width = counts[block, stretch] + 2 * HALO if counts[block, stretch] else 0
            for tile in range(0, width, TILE):
                size = min(TILE, width - tile)
                start = firsts[block, stretch] - HALO + tile
                place = places[block, stretch] - HALO + tile
                for driver in range(latent.shape[0]):
                    _weighted_sum(drivers[driver], size, latent[driver], gaussian[block], start)
                    _map(drivers[driver], size, maps, driver, gains[block, stretch])
                for source in range(mix.shape[0]):
                    _weighted_sum(shaped[block, source, place:], size, mix[source], drivers, 0)
                _add_tones(shaped[block], place, size, tones, block, start)
                end = place + size
        shaped[block, :, end:] = 0


@inline
def _add_tones(
    shaped: Array,
    place: int,
    size: int,
    tones: tuple[Array, Array, Array, Array],
    block: int,
    column: int,
) -> None:
    turns, speeds, phasors, waves = tones
    for tone in range(speeds.size):
        angle = 2 * math.pi * ((turns[block, tone] + speeds[tone] * column) % 1.0)
        now, cosine, sine = (
            complex(math.cos(angle), math.sin(angle)),
            waves[0, tone],
            waves[1, tone],
        )
        for source in range(shaped.shape[0]):
            phasor, x = phasors[source, tone] * now, shaped[source, place:]
            real, imaginary = float32(phasor.real), float32(phasor.imag)
            for i in range(size):
                x[i] += real * cosine[i] - imaginary * sine[i]

"""A block's signals sampled densely, and counted by the `rainflow` package."""

import numpy as np
import rainflow
from scipy import signal

from mcfatigue.kernels.peaks import HALO

DENSER, _PAD = 12, 12


def dense_sources(blocks, block, denser=DENSER):
    """(sources, points), from the sampled signal by a long windowed sinc."""
    hop = blocks.layout.hop
    periods = [one[0].astype(float) for one in blocks.signals(range(block, block + 1))]
    size = blocks.layout.fft_size
    after = periods[-1][:, :size].take(range(hop, hop + _PAD + 2 * HALO), axis=1, mode="wrap")
    parts = [periods[0][:, size - _PAD : size], *(one[:, :hop] for one in periods), after]
    dense = signal.resample_poly(np.hstack(parts), denser, 1, axis=1, window=("kaiser", 12))
    return dense[:, denser * (_PAD + HALO) :][:, : denser * blocks.layout.samples + 1]


def reversals(values):
    """With the ends. Each is the vertex of a parabola. Also their places."""
    steps = np.diff(values)
    at = np.flatnonzero(steps[:-1] * steps[1:] < 0) + 1
    tops = values[at] - (steps[at] + steps[at - 1]) ** 2 / (8 * (steps[at] - steps[at - 1]))
    return np.r_[values[0], tops, values[-1]], np.r_[0, at, values.size - 1]


def cycles_of(turns):
    """Columns of range, mean, count, first and last reversal."""
    return np.array(list(rainflow.extract_cycles(turns.tolist()))).T

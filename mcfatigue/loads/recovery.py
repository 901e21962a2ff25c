"""The peaks between the samples of a measured record, if it has nothing above half its rate."""

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.rainflow import find_reversals

_FACTOR, _REACH, _KAISER = 8, 24, 7.0
_PIECE = 2**16


def recovered_peaks(values: Array) -> Array:
    """The turning points of the windowed-sinc interpolation, each at the vertex of its parabola."""
    if values.size < 3:
        return values
    distance = np.arange(-_REACH, _REACH + 1) + np.arange(_FACTOR)[:, None] / _FACTOR
    taps = np.sinc(distance) * np.i0(_KAISER * np.sqrt(1 - (distance / (_REACH + 1)) ** 2))
    taps /= taps.sum(axis=1, keepdims=True)
    padded = np.pad(values, _REACH, "reflect", reflect_type="odd")
    pieces = []
    for start in range(0, values.size - 1, _PIECE):
        part = padded[start : start + _PIECE + 1 + 2 * _REACH]
        dense = np.column_stack([np.convolve(part, row, "valid") for row in taps]).ravel()
        pieces.append(_vertices(dense[: 1 - _FACTOR]))
    return np.concatenate(pieces)


def _vertices(dense: Array) -> Array:
    turns = find_reversals(dense)
    peaks, inner = dense[turns], turns[1:-1]
    before, after = dense[inner - 1], dense[inner + 1]
    peaks[1:-1] += (after - before) ** 2 / (8 * (peaks[1:-1] - before + (peaks[1:-1] - after)))
    return peaks if peaks.size else dense[:1]

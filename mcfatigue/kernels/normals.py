"""Random Fourier coefficients: SFC64 bits through a vectorised Box–Muller transform."""

import math

import numpy as np
from numpy import float32, int32, uint32, uint64

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel


@kernel
def draw_unit_normals(
    key: Array, first_block: int, piece: int, fixed: bool, real: Array, imaginary: Array
) -> None:
    """Fill each row with complex normals of E|z|² = 1, or with `fixed` of |z| = 1.

    A row depends on the key (three uint64), its block and the piece alone. The radius has 31
    random bits, so |z|² reaches 22.2, which it would pass once in 4e9 draws.
    """
    words = np.empty(real.shape[1], np.uint64)
    halves = words.view(np.uint32)
    for row in range(real.shape[0]):
        fill_random_words(
            _mix(key[0] + uint64(first_block + row)), _mix(key[1] + uint64(piece)), key[2], words
        )
        x, y = real[row], imaginary[row]
        for i in range(words.size):
            radius = float32(1) if fixed else _rayleigh(halves[2 * i])
            cosine, sine = _unit_circle(halves[2 * i + 1])
            x[i], y[i] = radius * cosine, radius * sine


@kernel
def fill_random_words(a: np.uint64, b: np.uint64, c: np.uint64, words: Array) -> None:
    """Doty-Humphrey's SFC64 from the state a, b, c, after its twelve rounds of seeding."""
    counter = uint64(1)
    for i in range(-12, words.size):
        word = a + b + counter
        counter += uint64(1)
        a = b ^ (b >> uint64(11))
        b = c + (c << uint64(3))
        c = ((c << uint64(24)) | (c >> uint64(40))) + word
        if i >= 0:
            words[uint64(i)] = word


@inline
def _mix(word: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64: neighbouring blocks get unrelated states."""
    word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return word ^ (word >> uint64(31))


@inline
def _rayleigh(bits: np.uint32) -> np.float32:
    """√(−ln u). The logarithm is written out, as a call to libm would not be vectorised."""
    uniform = (float32(int32(bits >> uint32(1))) + float32(0.5)) * float32(2.0**-31)
    pattern = float32(uniform).view(int32)
    exponent = int32(int32(pattern - int32(0x3F3504F3)) >> int32(23))  # Mantissa within √½ to √2.
    mantissa = int32(pattern - int32(exponent << int32(23))).view(float32)
    s = (mantissa - float32(1)) / (mantissa + float32(1))
    t = s * s
    series = float32(2) + t * (float32(2 / 3) + t * (float32(2 / 5) + t * float32(2 / 7)))
    return np.sqrt(abs(float32(exponent) * float32(math.log(2)) + s * series))


@inline
def _unit_circle(bits: np.uint32) -> tuple[np.float32, np.float32]:
    """Taylor series of a quarter of the angle, which is then doubled twice."""
    x = float32(int32(bits)) * float32(math.pi / 4 * 2.0**-31)
    t = x * x
    sine = x + x * t * (float32(-1 / 6) + t * (float32(1 / 120) + t * float32(-1 / 5040)))
    cosine = float32(1) + t * (
        float32(-1 / 2) + t * (float32(1 / 24) + t * (float32(-1 / 720) + t * float32(1 / 40320)))
    )
    cosine, sine = cosine * cosine - sine * sine, float32(2) * sine * cosine
    return cosine * cosine - sine * sine, float32(2) * sine * cosine

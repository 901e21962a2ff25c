"""Logarithms and exponentials of many samples.

Without AVX-512, NumPy takes these from libm one float64 at a time, and they are then most of the
cost of a Monte Carlo sample. Written out they vectorise, and agree with NumPy's to 3 roundings.
"""

import math

import numpy as np
from numpy import float64, int32, int64

from mcfatigue.arrays import Array, Values
from mcfatigue.kernels.compiler import inline, kernel

# Fewer values are not worth loading a kernel for.
_FEWEST = 2**14
# ln 2 in two parts, of which the first times an exponent is exact.
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_LOG_SERIES = tuple(2 / n for n in range(3, 27, 2))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(2, 14))


def log(values: Values) -> Array:
    return _logarithms(values) if _is_long(values) else np.log(values)  # type: ignore[arg-type]


def exp(values: Values) -> Array:
    return _exponentials(values) if _is_long(values) else np.exp(values)  # type: ignore[arg-type]


def _is_long(values: Values) -> bool:
    if not isinstance(values, np.ndarray) or values.size < _FEWEST:
        return False
    return values.ndim == 1 and values.dtype == float and values.flags.carray


@inline
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Of twelve terms, by Estrin's scheme: its short chains keep the vector units busy."""
    x2 = x * x
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * x2
    middle = c[4] + c[5] * x + (c[6] + c[7] * x) * x2
    high = c[8] + c[9] * x + (c[10] + c[11] * x) * x2
    return low + (middle + high * (x2 * x2)) * (x2 * x2)


@kernel
def _logarithms(values: Array) -> Array:
    """ln m = 2·artanh((m − 1)/(m + 1)), for the mantissa m within √½ to √2."""
    found, unusual = np.empty(values.size), 0
    for i in range(values.size):
        bits = float64(values[i]).view(int64)
        exponent = int32(int32((bits - _ROOT_HALF_BITS) >> 32) >> 20)
        mantissa = int64(bits - (int64(exponent) << 52)).view(float64)
        s = (mantissa - 1) / (mantissa + 1)
        series = s * s * _polynomial(_LOG_SERIES, s * s)
        found[i] = exponent * _LN2_HIGH + (2 * s + (s * series + exponent * _LN2_LOW))
        unusual += not ((values[i] > 1e-300) & (values[i] < 1e300))
    for i in range(values.size if unusual else 0):
        if not 1e-300 < values[i] < 1e300:
            found[i] = np.log(values[i])
    return found


@kernel
def _exponentials(values: Array) -> Array:
    """eˣ = 2ⁿ·eʳ, with |r| ≤ ln 2 / 2."""
    found, unusual = np.empty(values.size), 0
    for i in range(values.size):
        usual = abs(values[i]) < 700
        x = values[i] if usual else 0.0
        twos = np.rint(x * (1 / math.log(2)))
        rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
        series = 1 + rest * (1 + rest * _polynomial(_EXP_SERIES, rest))
        found[i] = series * int64((int64(int32(twos)) + 1023) << 52).view(float64)
        unusual += not usual
    for i in range(values.size if unusual else 0):
        if not abs(values[i]) < 700:
            found[i] = np.exp(values[i])
    return found

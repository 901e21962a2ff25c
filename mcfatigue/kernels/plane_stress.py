"""Shear amplitude and largest normal stress on a plane, and the climb to the best plane nearby.

A `History` is the mean stress and the alternating stress, (6, samples). Two samples are the
sine and cosine parts of a synchronous load: its shear path is an ellipse, with closed forms.
More are one period at even steps, followed by the first two again.
`path` is (3, samples) of scratch.
"""

import math

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.compiler import inline, kernel

MRH, MOI, MVM, SOCIE = range(4)
History = tuple[Array, Array, int, Array]  # mean, alternating, measure, path
# a·τₐ + b·σₙ,max − stiffness·(what τₐ lacks of floor)², as (a, b, floor, stiffness).
Goal = tuple[float, float, float, float]

_RECTANGLES = 24


@kernel
def stresses_on(history: History, angles: Array) -> Array:
    """(2, planes): τₐ and σₙ,max, for (planes, 2) of θ and φ in radians."""
    found = np.empty((2, angles.shape[0]))
    for i in range(angles.shape[0]):
        found[0, i], found[1, i] = _stress_on(history, angles[i, 0], angles[i, 1])
    return found


@kernel
def climb(history: History, goal: Goal, starts: Array, size: float, precision: float) -> Array:
    """The angles of the local maximum from each start, by Nelder and Mead's simplex.

    It needs no gradient, and stretches along the ridges that near-ties make.
    """
    peaks = np.empty_like(starts)
    for i in range(starts.shape[0]):
        start = complex(starts[i, 0], starts[i, 1])
        a = _corner(history, goal, start)
        b = _corner(history, goal, start + size)
        c = _corner(history, goal, start + size * 1j)
        for _ in range(600):
            a, b = (b, a) if b[0] > a[0] else (a, b)
            b, c = (c, b) if c[0] > b[0] else (b, c)
            a, b = (b, a) if b[0] > a[0] else (a, b)
            if abs(b[1] - a[1]) + abs(c[1] - a[1]) < precision:
                break
            middle = (a[1] + b[1]) / 2
            trial = _corner(history, goal, 2 * middle - c[1])
            if trial[0] > a[0]:
                further = _corner(history, goal, 3 * middle - 2 * c[1])
                trial = further if further[0] > trial[0] else trial
            elif trial[0] <= b[0]:
                c = trial if trial[0] > c[0] else c
                trial = _corner(history, goal, (middle + c[1]) / 2)
                if trial[0] <= c[0]:
                    b = _corner(history, goal, middle)
                    trial = _corner(history, goal, (a[1] + c[1]) / 2)
            c = trial
        peaks[i, 0], peaks[i, 1] = a[1].real, a[1].imag
    return peaks


@kernel
def _corner(history: History, goal: Goal, angles: complex) -> tuple[float, complex]:
    shear, normal = _stress_on(history, angles.real, angles.imag)
    return goal[0] * shear + goal[1] * normal - goal[3] * max(goal[2] - shear, 0.0) ** 2, angles


@kernel
def _stress_on(history: History, theta: float, phi: float) -> tuple[float, float]:
    mean, s, measure, path = history
    cos, sin, z, side = math.cos(theta), math.sin(theta), math.cos(phi), math.sin(phi)
    x, y = side * cos, side * sin
    for i in range(s.shape[1]):
        tx = s[0, i] * x + s[3, i] * y + s[4, i] * z
        ty = s[3, i] * x + s[1, i] * y + s[5, i] * z
        tz = s[4, i] * x + s[5, i] * y + s[2, i] * z
        path[0, i] = cos * ty - sin * tx
        path[1, i] = side * tz - z * (cos * tx + sin * ty)
        path[2, i] = x * tx + y * ty + z * tz
    static = mean[0] * x * x + mean[1] * y * y + mean[2] * z * z
    static += 2 * (mean[3] * x * y + mean[4] * x * z + mean[5] * y * z)
    if s.shape[1] == 2:
        return _of_ellipse(path, measure), static + math.sqrt(path[2, 0] ** 2 + path[2, 1] ** 2)
    highest = -math.inf
    for i in range(1, s.shape[1] - 1):
        highest = _raised(highest, path[2, i - 1], path[2, i], path[2, i + 1])
    if measure == SOCIE:
        return max(_half_range(path, 1.0, 0.0), _half_range(path, 0.0, 1.0)), static + highest
    if measure == MOI:
        return _wire_radius(path), static + highest
    squared = _largest_rectangle(path) if measure == MRH else _principal_rectangle(path)
    return math.sqrt(squared), static + highest


@kernel
def _of_ellipse(path: Array, measure: int) -> float:
    """Every rectangle round an ellipse has one diagonal. A wire needs K/E, by Gauss's mean."""
    first, second = path[0, 0] ** 2 + path[0, 1] ** 2, path[1, 0] ** 2 + path[1, 1] ** 2
    if measure == SOCIE:
        return math.sqrt(max(first, second))
    area = abs(path[0, 0] * path[1, 1] - path[0, 1] * path[1, 0])
    if measure != MOI or area <= 1e-12 * (first + second):
        return math.sqrt(first + second)
    mixed = path[0, 0] * path[1, 0] + path[0, 1] * path[1, 1]
    major = (first + second) / 2 + math.sqrt((first - second) ** 2 / 4 + mixed**2)
    flatness = area / major
    a, b, weight, e_over_k = 1.0, flatness, 1.0, (1 + flatness**2) / 2
    while a - b > 1e-9:
        e_over_k -= weight * (a - b) ** 2 / 4
        a, b, weight = (a + b) / 2, math.sqrt(a * b), 2 * weight
    return math.sqrt(major * (1 + flatness**2 * (1 + 1 / e_over_k)))


@inline
def _raised(highest: float, before: float, here: float, after: float) -> float:
    """`highest`, or the top of the parabola through three samples of a peak."""
    if here >= before and here >= after:
        return max(
            highest, here + (after - before) ** 2 / (8 * (here - before + (here - after)) + 1e-300)
        )
    return highest


@kernel
def _half_range(path: Array, cos: float, sin: float) -> float:
    high = low = -math.inf
    before, here = cos * path[0, 0] + sin * path[1, 0], cos * path[0, 1] + sin * path[1, 1]
    for i in range(2, path.shape[1]):
        after = cos * path[0, i] + sin * path[1, i]
        if (here - before) * (after - here) <= 0 and here != before:
            high, low = _raised(high, before, here, after), _raised(low, -before, -here, -after)
        before, here = here, after
    return max(high + low, 0.0) / 2


@kernel
def _rectangle(path: Array, angle: float) -> float:
    """a₁² + a₂²."""
    cos, sin = math.cos(angle), math.sin(angle)
    return _half_range(path, cos, sin) ** 2 + _half_range(path, -sin, cos) ** 2


@kernel
def _largest_rectangle(path: Array) -> float:
    spacing = math.pi / 2 / _RECTANGLES
    sizes = np.empty(_RECTANGLES)
    best = 0.0
    for k in range(_RECTANGLES):
        sizes[k] = _rectangle(path, k * spacing)
        best = max(best, sizes[k])
    for k in range(_RECTANGLES):
        here, angle = sizes[k], k * spacing
        before, after = sizes[k - 1], sizes[(k + 1) % _RECTANGLES]
        # Between two of these angles, a rectangle gains less than spacing²/2.
        if here < max(before, after) or here < best * (1 - spacing**2 / 2):
            continue
        if here - min(before, after) <= 1e-9 * here:  # A line or an ellipse: all angles tie.
            continue
        for step in (spacing / 3, spacing / 12):
            before, after = _rectangle(path, angle - step), _rectangle(path, angle + step)
            if before > after:
                before, after, step = after, before, -step
            while after > here:
                angle += step
                before, here, after = here, after, _rectangle(path, angle + step)
        best = _raised(best, before, here, after)
    return best


@kernel
def _principal_rectangle(path: Array) -> float:
    """The alternating stress has no mean, so sums of products are the covariance."""
    aa = ab = bb = 0.0
    for i in range(path.shape[1] - 2):
        aa += path[0, i] ** 2
        ab += path[0, i] * path[1, i]
        bb += path[1, i] ** 2
    if abs(aa - bb) + abs(ab) < 1e-10 * (aa + bb):  # Any axes are principal: take the worst.
        return _largest_rectangle(path)
    return _rectangle(path, math.atan2(2 * ab, aa - bb) / 2)


@kernel
def _wire_radius(path: Array) -> float:
    """√(3I) of the polygon through the samples."""
    length = first = second = polar = 0.0
    for i in range(path.shape[1] - 2):
        x, y = (path[0, i] + path[0, i + 1]) / 2, (path[1, i] + path[1, i + 1]) / 2
        squared = (path[0, i + 1] - path[0, i]) ** 2 + (path[1, i + 1] - path[1, i]) ** 2
        piece = math.sqrt(squared)
        length += piece
        first += piece * x
        second += piece * y
        polar += piece * (x * x + y * y + squared * (1 / 12))
    if length == 0:
        return 0.0
    return math.sqrt(3 * max(polar / length - (first**2 + second**2) / length**2, 0.0))

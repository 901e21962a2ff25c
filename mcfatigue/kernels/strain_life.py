"""Roots of the two-term power laws of strain-life, and the material's memory at a notch."""

import math

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.kernels.compiler import kernel


def solve_powers(a: Values, p: Values, b: Values, q: Values, value: Values) -> Array:
    """The x of a·xᵖ + b·x^q = value, for p and q of one sign. Arguments broadcast."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = (np.log(a), p, np.log(b), q, np.log(np.maximum(value, 0.0)))
    shape = np.broadcast_shapes(*(np.shape(term) for term in terms))
    flat = np.empty((5, *shape))
    for row, term in enumerate(terms):
        flat[row] = term
    return _solve_logarithms(flat.reshape(5, -1)).reshape(shape)


def solve_life(a: Values, p: Values, b: Values, q: Values, value: Values) -> Array:
    """The cycles N of a·(2N)ᵖ + b·(2N)^q = value; infinite where value ≤ 0."""
    return solve_powers(a, p, b, q, value) / 2


@kernel
def _solve_logarithms(terms: Array) -> Array:
    roots = np.empty(terms.shape[1])
    for i in range(roots.size):
        p, q = terms[1, i], terms[3, i]
        first, second = terms[0, i] - terms[4, i], terms[2, i] - terms[4, i]
        # The logarithm of the sum is convex, so Newton's steps from this side never overshoot.
        x = min(-first / p, -second / q) if p > 0 else max(-first / p, -second / q)
        if math.isnan(first + second):
            x = math.nan
        for _ in range(50 if math.isfinite(x) else 0):
            u, v = math.exp(first + p * x), math.exp(second + q * x)
            step = math.log(u + v) * (u + v) / (p * u + q * v)
            x -= step
            if abs(step) < 1e-7:  # What is left is of the order of its square.
                break
        roots[i] = math.exp(x)
    return roots


@kernel
def find_branch_origins(stress: Array, offsets: Array, preloaded: bool) -> Array:
    """For each reversal, the earlier one at which its hysteresis branch starts.

    -1 stands for the cyclic curve from zero. A closed loop is forgotten, and the branch that it
    interrupted goes on. With `preloaded`, each row has been run through once before.
    """
    origins = np.empty(stress.size, np.int64)
    memory = np.empty(stress.size + 1, np.int64)
    for row in range(offsets.size - 1):
        start, size = offsets[row], offsets[row + 1] - offsets[row]
        depth = 0
        # The largest excursion wipes the memory, so the second run can begin there.
        shift = np.argmax(np.abs(stress[start : start + size])) if preloaded and size else 0
        for step in range(size):
            i = start + (shift + step) % size
            while depth:
                last = stress[memory[depth - 1]]
                before = stress[memory[depth - 2]] if depth > 1 else 0.0
                if (stress[i] - last) * (last - before) >= 0:
                    depth -= 1  # No reversal: the same branch goes on.
                elif depth > 1 and abs(stress[i] - last) >= abs(last - before):
                    depth -= 2
                elif depth == 1 and abs(stress[i]) >= abs(last):
                    depth = 0
                else:
                    break
            origins[i] = memory[depth - 1] if depth else -1
            memory[depth] = i
            depth += 1
    return origins


@kernel
def add_up_branches(rises: Array, origins: Array) -> Array:
    """The local stress at each reversal, from its rise above the origin of its branch."""
    local = np.full(rises.size, np.nan)
    for i in range(rises.size):
        total, point = rises[i], origins[i]
        while point >= 0 and math.isnan(local[point]):
            total += rises[point]
            point = origins[point]
        local[i] = total + (local[point] if point >= 0 else 0.0)
    return local

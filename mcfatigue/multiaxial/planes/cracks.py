"""Life and angle of three types of crack at a free surface: plane stress, Hooke's law."""

from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.strain_life import solve_life

CRACK_TYPES = ("A90(T)", "A90(S)", "B45(S)")
# Strength, its exponent, ductility, its exponent.
Coefficients = tuple[float, float, float, float]


@dataclass(frozen=True)
class CrackMaterial:
    elastic_modulus: float
    shear_modulus: float
    poisson_ratio: float
    cyclic_yield: float
    normal_sensitivity: float
    tension: Coefficients
    torsion: Coefficients

    def parameters(self, peak: Array, valley: Array, theta: Array) -> Array:
        """(..., 3, angles): Smith-Watson-Topper in MPa, then Fatemi-Socie twice.

        `peak` and `valley` are (..., 3) of xx, yy and xy; θ, from x to the normal, is in radians.
        """
        sin, cos = np.sin(2 * theta), np.cos(2 * theta)

        def across(x: Array, y: Array, xy: Array) -> Array:
            return (x + y) / 2 + (x - y) / 2 * cos + xy * sin

        stress = np.maximum(across(*_parts(peak)), across(*_parts(valley)))
        xx, yy, xy = _parts(peak - valley)
        modulus, poisson = self.elastic_modulus, self.poisson_ratio
        x, y = (xx - poisson * yy) / modulus, (yy - poisson * xx) / modulus
        z, shear = -poisson * (xx + yy) / modulus, xy / self.shear_modulus
        opening, along = across(x, y, shear / 2), shear * cos + (y - x) * sin
        inward = np.sqrt(along**2 / 2 + (opening - z) ** 2)
        boost = self.normal_sensitivity * stress / self.cyclic_yield
        ranges = stress * np.abs(opening), np.abs(along) * (1 + boost), inward * (1 + boost / 2)
        return np.stack(ranges, axis=-2) / 2

    def lives(self, parameters: Array) -> Array:
        """Cycles for (..., 3) parameters; infinite where one is 0 or less."""
        strength, b, ductility, c = self.tension
        tensile = strength**2 / self.elastic_modulus, 2 * b, strength * ductility, b + c
        shear = self.torsion[0] / self.shear_modulus, *self.torsion[1:]
        first, p, second, q = np.transpose([tensile, shear, shear])
        return solve_life(first, p, second, q, parameters)

    def cracks(self, peak: Array, valley: Array, step: float = 0.1) -> tuple[Array, Array, Array]:
        """(..., 3) each: the life, angle and largest parameter of each type.

        Angles are folded into [0°, 90°], the smallest of tied ones, and NaN with no crack.
        """
        grid = np.linspace(0, np.pi, round(180 / step), endpoint=False)
        values = self.parameters(peak, valley, grid)
        top, size = values.max(-1, keepdims=True), np.abs(values).max(-1, keepdims=True)
        best = np.where(values >= top - 1e-12 * size, _fold(grid), np.inf).argmin(-1)[..., None]
        around = np.take_along_axis(values, (best + np.arange(-1, 2)) % grid.size, -1)
        before, here, after = np.moveaxis(around, -1, 0)
        bend = np.maximum(2 * here - before - after, 1e-11 * size[..., 0] + 1e-300)
        theta = grid[best[..., 0]] + grid[1] * (after - before) / (2 * bend)
        largest = np.diagonal(self.parameters(peak, valley, theta), axis1=-2, axis2=-1)
        # Rounding must not open a crack that compression holds shut.
        largest = np.where(np.abs(largest) > 1e-12 * size[..., 0], largest, 0.0)
        angle = np.where(largest > 0, np.degrees(_fold(theta)).round(4), np.nan)
        return self.lives(largest), angle, largest


def von_mises(stress: Array) -> Array:
    """Of (..., 3) plane stress."""
    xx, yy, xy = np.moveaxis(stress, -1, 0)
    return np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)


def _parts(stress: Array) -> Array:
    return np.moveaxis(stress, -1, 0)[..., None]


def _fold(theta: Array) -> Array:
    return np.minimum(np.abs(theta), np.abs(np.pi - theta))

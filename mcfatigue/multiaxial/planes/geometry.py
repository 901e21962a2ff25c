"""Planes by their angles, and stress tensors as six components."""

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.multiaxial.deviator import TRACE

_POSITIONS = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
# Symmetric: `stress @ TRACELESS` has no hydrostatic part.
TRACELESS = np.eye(6) - np.outer(TRACE, TRACE) / 3


def plane_axes(theta: Values, phi: Values) -> Array:
    """(..., 3, 3): the normal, e_A and e_B, for θ from x about z and φ from z, in radians."""
    theta, phi = np.broadcast_arrays(theta, phi)
    sin, cos = np.sin(theta), np.cos(theta)
    rows = [
        [np.sin(phi) * cos, np.sin(phi) * sin, np.cos(phi)],
        [-sin, cos, np.zeros_like(sin)],
        [-np.cos(phi) * cos, -np.cos(phi) * sin, np.sin(phi)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def as_tensor(components: Array) -> Array:
    return components[..., _POSITIONS]


def turned(components: Array, rotation: Array) -> Array:
    """The same stress in the axes that are the rows of `rotation`."""
    return (rotation @ as_tensor(components) @ rotation.T)[..., _ROWS, _COLUMNS]


def shear_bound(components: Array) -> Array:
    """√J₂, which no shear stress on any plane exceeds."""
    return np.sqrt(np.square(components @ TRACELESS) @ (1 - TRACE / 2))

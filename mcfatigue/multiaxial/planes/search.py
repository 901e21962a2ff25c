"""The search over all planes: branch and bound on a grid, then a climb from each peak left.

Turning a plane by δ from a maximum loses at most K·δ²/2, where K follows from the largest shear
stress. So a node is dropped only when no plane of its cell can beat the best node so far.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.kernels.plane_grid import QUARTER, ROUND, STEP, new_neighbours, separate_peaks
from mcfatigue.kernels.plane_stress import Goal, climb, stresses_on
from mcfatigue.multiaxial.planes.geometry import shear_bound
from mcfatigue.multiaxial.planes.periodic import PeriodicStress

MEASURES = ("mrh", "moi", "mvm", "socie")

_COARSE = 16
_COARSE_NODES = np.mgrid[0:ROUND:_COARSE, 0 : QUARTER + 1 : _COARSE].reshape(2, -1).T.copy()
_MOST_PEAKS = 48
# To the fastest cycle. Peaks are interpolated, but the wire of MOI is a polygon.
_SAMPLES = {"mrh": 64, "moi": 512, "mvm": 64, "socie": 64}
# The weight of σₙ,max that decides between exact ties, well above the error of sampling.
_TIE_WEIGHT = 1e-4


@dataclass(frozen=True)
class Plane:
    """θ in [0°, 180°) and φ in [0°, 180°), with τₐ and σₙ,max in MPa."""

    theta: float
    phi: float
    shear: float
    normal: float


class PlaneSearch:
    """The planes of one history, under one measure of the shear amplitude."""

    def __init__(self, stress: PeriodicStress, measure: str) -> None:
        if stress.synchronous:
            samples = np.array([stress.amplitudes[0].real, stress.amplitudes[0].imag])
        else:
            count = _SAMPLES[measure] * stress.cycles.max()
            samples = stress.alternating(np.arange(count + 2) % count * (2 * np.pi / count))
        scratch = np.empty((3, len(samples)))
        self._history = (stress.mean, samples.T.copy(), MEASURES.index(measure), scratch)
        self._shear_scale = stress.shear_scale
        self._normal_scale = self._shear_scale + float(shear_bound(stress.mean))
        # Principal axes can swing fast, so that no curvature bounds this measure.
        self._rough = measure == "mvm" and not stress.synchronous

    def stresses(self, angles: Array) -> Array:
        """τₐ and σₙ,max on each plane of (planes, 2) θ and φ, in radians."""
        return stresses_on(self._history, np.ascontiguousarray(angles, float))

    def largest_sum(self, weight: float) -> Plane:
        """The plane with the largest τₐ + weight·σₙ,max."""
        return self._plane(self._best(self._peaks(weight), _sum(weight)))

    def largest_shear(self, tie_tolerance: float = 0.0) -> Plane:
        """Of all planes within that fraction of the largest τₐ, the one of largest σₙ,max."""
        weight = _TIE_WEIGHT * self._shear_scale / (self._normal_scale or 1)
        peaks = self._peaks(weight)
        # The weight also pulls the plane off its peak a little: let it back.
        best = self._climb(self._best(peaks, _sum(weight)), _sum(weight / 1000), 1e-4, 1e-8)
        if tie_tolerance > 0:
            best = self._largest_normal(np.vstack([best, peaks]), tie_tolerance)
        return self._plane(best)

    @cached_property
    def _coarse(self) -> Array:
        return self.stresses(_COARSE_NODES * STEP)

    def _largest_normal(self, peaks: Array, tolerance: float) -> Array:
        shear = self.stresses(peaks)[0]
        floor = shear.max() * (1 - tolerance)
        nodes, _ = self._promising(0.0, slack=shear.max() - floor)
        on_nodes = self.stresses(nodes * STEP)
        tied = on_nodes[0] >= floor
        starts = np.vstack([peaks[shear >= floor], _separate(nodes[tied], on_nodes[1, tied])])
        # A wall at the floor, made steeper in steps so that the simplex can follow it.
        for give in (1e-1, 1e-3, 1e-5):
            stiffness = self._normal_scale / shear.max() ** 2 / (give * tolerance**1.5)
            goal = (0.0, 1.0, floor, stiffness)
            starts = self._climb(starts, goal, STEP * give**0.5, 1e-7)
        return self._best(starts, goal)

    def _peaks(self, weight: float) -> Array:
        starts = _separate(*self._promising(weight))
        return self._climb(starts, _sum(weight), STEP / 2, 1e-6)

    def _promising(self, weight: float, slack: float = 0.0) -> tuple[Array, Array]:
        """The nodes of the finest grid whose cells may hold the maximum, and their values."""
        curvature = 5 * (3**0.5 * self._shear_scale + weight * self._normal_scale)
        seen = np.zeros((ROUND, QUARTER + 1), bool)
        nodes, values, stride = _COARSE_NODES, self._coarse[0] + weight * self._coarse[1], _COARSE
        while True:
            spacing = stride * STEP
            margin = curvature * spacing**2 / 4 + self._rough * self._shear_scale * spacing
            keep = values >= values.max() - margin - slack
            nodes, values = nodes[keep], values[keep]
            if stride == 1:
                return nodes, values
            stride //= 2
            fresh = new_neighbours(nodes, stride, seen)
            shear, normal = self.stresses(fresh * STEP)
            nodes = np.concatenate([nodes, fresh])
            values = np.concatenate([values, shear + weight * normal])

    def _climb(self, starts: Array, goal: Goal, size: float, precision: float) -> Array:
        return climb(self._history, goal, starts, size, precision)

    def _best(self, angles: Array, goal: Goal) -> Array:
        shear, normal = self.stresses(angles)
        merit = goal[0] * shear + goal[1] * normal - goal[3] * np.maximum(goal[2] - shear, 0) ** 2
        return angles[[np.argmax(merit)]]

    def _plane(self, angles: Array) -> Plane:
        shear, normal = self.stresses(angles)[:, 0]
        half_turns, theta = divmod(round(np.degrees(angles[0, 0]), 3), 180)
        phi = round(np.degrees(angles[0, 1]), 3) * (-1) ** half_turns % 180
        return Plane(float(theta), float(phi), float(shear), float(normal))


def scan_angles(step: float) -> Array:
    """(planes, 2): a plain grid of θ and φ in radians, `step` degrees apart, over all planes."""
    theta, phi = np.meshgrid(np.arange(0, 180, step), np.arange(0, 180, step))
    return np.radians(np.column_stack([theta.ravel(), phi.ravel()]))


def _sum(weight: float) -> Goal:
    return 1.0, float(weight), 0.0, 0.0


def _separate(nodes: Array, values: Array) -> Array:
    return separate_peaks(nodes[np.argsort(-values, kind="stable")], 2 * STEP, _MOST_PEAKS)

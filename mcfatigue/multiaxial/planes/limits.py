"""Findley's criterion and the Modified Wöhler Curve Method, at the fatigue limit."""

import math
from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.errors import InputError
from mcfatigue.multiaxial.planes.periodic import PeriodicStress
from mcfatigue.multiaxial.planes.search import MEASURES, Plane, PlaneSearch

CRITERIA = ("findley", "mwcm")


@dataclass(frozen=True)
class FatigueLimits:
    """Fully reversed σ₋₁ and τ₋₁ in MPa, for 1 < σ₋₁/τ₋₁ ≤ 2.

    An error index is 100·(parameter − λ)/λ. Above 0, the criterion predicts failure.
    """

    bending: float
    torsion: float

    def __post_init__(self) -> None:
        if not 0 < self.torsion < self.bending <= 2 * self.torsion:
            raise InputError(
                f"bending_limit is {self.bending:g} and torsion_limit {self.torsion:g}, but the "
                "criteria need a ratio above 1 and at most 2. Check that both are fully reversed "
                "amplitudes, or remove the row."
            )

    @property
    def findley_weight(self) -> float:
        """κ = (1 − r/2)/√(r − 1), with r = σ₋₁/τ₋₁."""
        ratio = self.bending / self.torsion
        return (1 - ratio / 2) / math.sqrt(ratio - 1)

    @property
    def largest_stress_ratio(self) -> float:
        """MWCM holds up to ρ = τ₋₁/(2τ₋₁ − σ₋₁)."""
        excess = 2 * self.torsion - self.bending
        return self.torsion / excess if excess else math.inf

    def findley_index(self, shear: Values, normal: Values) -> Values:
        """τₐ + κ·σₙ,max against λ = σ₋₁/(2√(r − 1))."""
        limit = self.bending / (2 * math.sqrt(self.bending / self.torsion - 1))
        return 100 * ((shear + self.findley_weight * normal) / limit - 1)

    def mwcm_index(self, shear: Values, normal: Values) -> Values:
        """τₐ + (τ₋₁ − σ₋₁/2)·ρ against λ = τ₋₁, with ρ = σₙ,max/τₐ."""
        return 100 * (
            (shear + (self.torsion - self.bending / 2) * normal / shear) / self.torsion - 1
        )


def assess(
    stress: PeriodicStress, limits: FatigueLimits, measure: str, tie_tolerance: float = 0.0
) -> Array:
    """(criteria, 5): error index, θ, φ, τₐ and σₙ,max. With no alternating shear, MWCM is NaN."""
    search = PlaneSearch(stress, measure)
    found = np.full((len(CRITERIA), 5), np.nan)
    plane = search.largest_sum(limits.findley_weight)
    found[0] = limits.findley_index(plane.shear, plane.normal), *_fields(plane)
    if stress.shear_scale > 1e-9 * np.abs(stress.amplitudes).max():
        plane = search.largest_shear(tie_tolerance)
        found[1] = limits.mwcm_index(plane.shear, plane.normal), *_fields(plane)
    return found


def assess_all(stress: PeriodicStress, limits: FatigueLimits, tie_tolerance: float = 0.0) -> Array:
    """(5, criteria, measures): the same for every measure."""
    return np.array([assess(stress, limits, measure, tie_tolerance) for measure in MEASURES]).T


def _fields(plane: Plane) -> tuple[float, ...]:
    return plane.theta, plane.phi, plane.shear, plane.normal

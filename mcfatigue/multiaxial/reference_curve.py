"""The S-N curve between torsion (stress ratio 0) and tension (1)."""

from collections.abc import Callable

import numpy as np

from mcfatigue.arrays import Values
from mcfatigue.errors import InputError
from mcfatigue.materials.curves import Curves
from mcfatigue.materials.stress_life import StressLife

Blend = Callable[[Values, Values, Values], Values]


def linear(torsion: Values, tension: Values, ratio: Values) -> Values:
    return torsion + ratio * (tension - torsion)


def paired_curves(curves: Curves) -> tuple[StressLife, StressLife]:
    """Torsion and tension, with both strengths at the tension curve's number of cycles."""
    tension, torsion = curves.tension, curves.torsion
    assert isinstance(tension, StressLife)
    assert torsion is not None
    scalar = np.ndim(torsion.cycles) == np.ndim(tension.cycles) == 0
    if scalar and torsion.slope_after_knee is not None and torsion.cycles != tension.cycles:
        raise InputError(
            "material.sn_torsion has its knee at other cycles than material.sn, so no curve lies "
            "between them. Give both strengths at the cycles of the knee."
        )
    strength = torsion.strength * (torsion.cycles / tension.cycles) ** (1 / torsion.slope)
    moved = StressLife(
        strength, tension.cycles, torsion.slope, torsion.slope_after_knee, torsion.endurance_limit
    )
    return moved, tension


def reference_curve(
    curves: Curves, ratio: Values, shear_per_tension: float, blend: Blend = linear
) -> StressLife:
    """Slopes are linear in the ratio, and stresses follow `blend`. NaN where either is ≤ 0.

    `shear_per_tension` is the channel's amplitude under a unit tension.
    """
    torsion, tension = paired_curves(curves)

    def positive(value: Values) -> Values:
        return np.where(value > 0, value, np.nan)[()]

    def second_slope(curve: StressLife) -> Values:
        return curve.slope if curve.slope_after_knee is None else curve.slope_after_knee

    def limit_share(curve: StressLife) -> Values:
        return 0.0 if curve.endurance_limit is None else curve.endurance_limit / curve.strength

    strength = positive(blend(torsion.strength, tension.strength * shear_per_tension, ratio))
    knee = limit = None
    if torsion.slope_after_knee is not None or tension.slope_after_knee is not None:
        knee = positive(linear(second_slope(torsion), second_slope(tension), ratio))
    if torsion.endurance_limit is not None or tension.endurance_limit is not None:
        limit = strength * np.maximum(linear(limit_share(torsion), limit_share(tension), ratio), 0)
    slope = positive(linear(torsion.slope, tension.slope, ratio))
    return StressLife(strength, tension.cycles, slope, knee, limit)

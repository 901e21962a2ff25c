"""The curves of one material, or of many samples of it."""

from dataclasses import dataclass

import numpy as np

from mcfatigue.materials.strain_life import StrainLife
from mcfatigue.materials.stress_life import StressLife

Curve = StressLife | StrainLife


@dataclass(frozen=True)
class Curves:
    tension: Curve
    torsion: StressLife | None = None


def breaks_within_100_cycles(curve: Curve, rms: float) -> bool:
    """Under a sine of this RMS. It is the usual sign of a wrong unit."""
    return bool(rms > 0 and curve.smooth().damage(np.sqrt(2) * rms) > 1e-2)

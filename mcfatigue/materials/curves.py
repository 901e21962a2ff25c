"""The curves of one material, or of many samples of it."""

from dataclasses import dataclass

from mcfatigue.materials.strain_life import StrainLife
from mcfatigue.materials.stress_life import StressLife

Curve = StressLife | StrainLife


@dataclass(frozen=True)
class Curves:
    tension: Curve
    torsion: StressLife | None = None

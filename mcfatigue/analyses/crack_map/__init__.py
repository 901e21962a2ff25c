"""`[crack_map]`: which type of crack starts first, when and at what angle."""

from mcfatigue.analyses.crack_map.analysis import plan
from mcfatigue.analyses.crack_map.loading import with_stress_ranges

__all__ = ["plan", "with_stress_ranges"]

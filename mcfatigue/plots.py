"""The plots of the report.

Each takes a result or the path of its store, and optionally the Axes to draw on, which it returns.
For a study with a sweep, `at` gives a value of each swept key: `at={"load.rms": 20}`.
"""

from mcfatigue.report.figures.dispersion import cv, damage_distribution
from mcfatigue.report.figures.load import projections, psd, sample_block
from mcfatigue.report.figures.planes import crack_map, error_indices
from mcfatigue.report.figures.reliability import failure_probability, sensitivity

__all__ = [
    "crack_map",
    "cv",
    "damage_distribution",
    "error_indices",
    "failure_probability",
    "projections",
    "psd",
    "sample_block",
    "sensitivity",
]

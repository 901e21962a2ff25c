"""Periodic loads for the tests and the benchmark of the plane search."""

import csv

import numpy as np

from mcfatigue.arrays import COMPONENTS
from mcfatigue.multiaxial.planes.limits import FatigueLimits
from mcfatigue.multiaxial.planes.periodic import PeriodicStress
from tests.support import EXAMPLES


def harmonic(**columns):
    """From the columns of a table of tests, such as `xx_amplitude=100`."""
    defaults = {"mean": 0, "amplitude": 0, "phase": 0, "frequency_ratio": 1}
    return PeriodicStress.harmonic(
        *(
            np.array([float(columns.get(f"{name}_{key}", default)) for name in COMPONENTS])
            for key, default in defaults.items()
        )
    )


def published_tests():
    with (EXAMPLES / "fatigue-limit-tests.csv").open(newline="") as file:
        return {
            int(row["test"]): (
                harmonic(**row),
                FatigueLimits(float(row["bending_limit"]), float(row["torsion_limit"])),
            )
            for row in csv.DictReader(file)
        }


def random_stress(seed, ratios=(1,)):
    """All six components, with means and phases."""
    random = np.random.default_rng(seed)
    mean, amplitude = random.normal(0, 100, (2, 6))
    return PeriodicStress.harmonic(
        mean, amplitude, random.uniform(0, 360, 6), random.choice(ratios, 6).astype(float)
    )

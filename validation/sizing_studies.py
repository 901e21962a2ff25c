"""A study of a pilot against `size` of that pilot, and against the pilot's own damage."""

import numpy as np

from mcfatigue import Study
from tests.support import compute
from validation.sizing_loads import RATE
from validation.sizing_truths import half_cycles

# The blocks are as long as the answer, up to `LONGEST`, since shorter records scatter less.
SLOPE, LONGEST, BLOCKS = 5, 25_000, 400
# Of the median's logarithm. A study has a sampling error of 10 to 20 % at this slope.
AGREEMENT = 0.2
# Spliced blocks are counted at the samples, which loses up to this share of these loads' damage.
BETWEEN_SAMPLES = 0.06


def study_ratios(record, seed, cv, scatter_time):
    """The study's CV²·T over this one of `size`, and its damage rate over the record's own."""
    duration = round(min(scatter_time / cv**2, LONGEST))
    study = Study(
        seed=seed,
        load={"history": record.astype(float), "sample_rate": RATE},
        material={"sn": {"strength": 100, "cycles": 1, "slope": SLOPE}},
        damage={"methods": "rainflow"},
        dispersion={"durations": duration, "blocks": BLOCKS, "target_cv": cv},
    )
    found = compute(study, "dispersion")[0].values
    own = np.sum((half_cycles(record, between=True)[0] / 100) ** SLOPE) / 2 / (record.size / RATE)
    rate = found["mean_damage"].item() / duration
    return found["required_duration"].item() * cv**2 / scatter_time, rate / own


def study_cells(ratios, own_cv):
    """Also whether they miss: a mean may lie as far from the records' as one record's does."""
    medians = np.median(ratios, axis=0)
    ends = zip(medians, np.min(ratios, axis=0), np.max(ratios, axis=0), strict=True)
    cells = [f"{median:.2f} ({low:.2f} to {high:.2f})" for median, low, high in ends]
    return cells, any(np.abs(np.log(medians)) > [AGREEMENT, own_cv + BETWEEN_SAMPLES])

"""The scatter of the equivalent load, and the durations that hold it to a target."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.model.equivalent import EquivalentRange
from mcfatigue.probability.allocation import equal_records
from mcfatigue.probability.campaigns import Campaigns

_ENDS = ("_low", "_high")
# Of a measured load: what the CV² of the damage and of the equivalent load hold beyond the blocks.
FACTORS = ("scatter_factor", "equivalent_scatter_factor")
# Campaigns are drawn from at most so many numbers.
_MOST_KEPT = 4_000_000


def first_blocks(chunks: Iterable[Array]) -> Array:
    """As many as memory allows, and all in any usual run."""
    kept, size = [], 0
    for chunk in chunks:
        kept.append(chunk)
        if (size := size + chunk.size) > _MOST_KEPT:
            break
    return np.concatenate(kept, axis=-1)


def equivalent_durations(
    values: Mapping[str, Array],
    damage: Array,
    equivalent: EquivalentRange,
    durations: Array,
    targets: Array,
    repeats: int = 1,
) -> dict[str, Array]:
    """From the simulated duration whose CV is nearest the target.

    At a steep slope the equivalent load's CV falls more slowly than 1/√T at first. A longer record
    is therefore taken as the mean of several simulated ones, in `repeats` sets of campaigns.
    """
    suffixes = ("", *_ENDS, "_analytic")
    found = np.full((len(suffixes), len(damage), targets.size), np.nan)
    of_damage, factors = (values.get(name, np.ones_like(values["cv"])) for name in FACTORS)
    damage_cvs = values["cv"] * np.sqrt(factors / of_damage)
    for row, column in np.ndindex(found.shape[1:]):
        cv, target = values["equivalent_cv"][row], float(targets[column])
        if not (cv > 1e-6).any():
            continue
        at = row, int(np.abs(np.log(np.where(cv > 1e-6, cv, 1e300) / target)).argmin())
        rates = damage[at][None] / durations[at[1]]
        gain = partial(_mean_gain, [Campaigns(rates, equivalent, seed) for seed in range(repeats)])
        records = equal_records(np.array([damage_cvs[at] ** 2]), target, gain)
        # A longer record is as uncertain as the damage's CV, whose rare blocks then count.
        names = ("equivalent_cv", "cv")[: 1 + (records > 1)]
        low, high = ([values[name + end][at] / values[name][at] for name in names] for end in _ENDS)
        ratios = np.array([1, min(low), max(high), values["cv_analytic"][at] / damage_cvs[at]])
        found[:, row, column] = records * durations[at[1]] * ratios**2
    return {f"required_duration{one}": rows for one, rows in zip(suffixes, found, strict=True)}


def _mean_gain(campaigns: Sequence[Campaigns], counts: Array) -> float:
    return float(np.mean([one.gain(counts) for one in campaigns]))

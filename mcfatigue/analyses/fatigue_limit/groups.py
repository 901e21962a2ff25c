"""Groups of tests, and how well a criterion fits each."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.multiaxial.planes.periodic import PeriodicStress

STATISTICS = ("test_count", "mean_error", "sd_error", "rmse", "rmse_cross_validated")


def group_members(stresses: Sequence[PeriodicStress]) -> dict[str, Array]:
    """The tests of each group: all, each trait alone, and the traits together. None is empty."""
    traits = [
        ("zero mean", "non-zero mean", [not stress.mean.any() for stress in stresses]),
        ("in phase", "out of phase", [stress.in_phase for stress in stresses]),
        ("synchronous", "asynchronous", [stress.synchronous for stress in stresses]),
    ]
    sides = [{yes: np.array(holds), no: ~np.array(holds)} for yes, no, holds in traits]
    groups = {"all": np.ones(len(stresses), bool)} | sides[0] | sides[1] | sides[2]
    for names in product(*sides):
        groups[", ".join(names)] = np.all([groups[name] for name in names], axis=0)
    return {name: members for name, members in groups.items() if members.any()}


def group_statistics(index: Array, members: Array, folds: int, seed: int) -> dict[str, Array]:
    """(group, criterion, measure) each, of (test, criterion, measure) indices. NaN is left out."""
    order = np.random.default_rng(seed).permutation(len(index))
    found = np.array(
        [np.apply_along_axis(_describe, 0, index[order][held[order]], folds) for held in members]
    )
    statistics = dict(zip(STATISTICS, found.swapaxes(0, 1), strict=True))
    return statistics | {"test_count": statistics["test_count"].astype(int)}


def _describe(errors: Array, folds: int) -> list[float]:
    errors = errors[np.isfinite(errors)]
    if errors.size < 2:
        only = errors[0] if errors.size else np.nan
        return [errors.size, only, np.nan, abs(only), np.nan]
    # Each fold is corrected by the bias of the other folds.
    fold = np.arange(errors.size) % min(folds, errors.size)
    bias = (errors.sum() - np.bincount(fold, errors)) / (errors.size - np.bincount(fold))
    return [errors.size, errors.mean(), errors.std(ddof=1), _rms(errors), _rms(errors - bias[fold])]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))

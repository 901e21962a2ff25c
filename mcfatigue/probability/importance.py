"""Importance sampling with a unit normal density about the design point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.probability.form import DesignPoint, LimitState
from mcfatigue.probability.intervals import Z_95, group_error


@dataclass(frozen=True)
class Groups:
    """Samples that share load blocks: the group of each sample, and each group's probability."""

    of: Callable[[Array], Array]
    shares: Array


def importance_betas(
    limit_state: LimitState, design: DesignPoint, normals: Array, groups: Groups | None = None
) -> Array:
    """The reliability index with its 95 % interval: the estimate, the lower and the upper end.

    It samples the side that does not hold the origin, and works in logarithms, so that neither a
    probability near 1 nor one below 1e-300 is lost. A NaN of the limit state counts as a failure.
    """
    from scipy.special import ndtri_exp

    centre, side = design.point, np.copysign(1, design.beta)
    points = centre[:, None] + normals
    beyond = (limit_state(points) > 0) == (side < 0)
    if not beyond.any():
        return np.full(3, np.nan)
    log_weights = np.where(beyond, -np.einsum("i,in->n", centre, normals), -np.inf)
    weights = np.exp(log_weights - log_weights.max())
    total = weights.sum()
    error = Z_95 * weights.std(ddof=1) * np.sqrt(weights.size)
    if groups is not None:
        sums = np.bincount(groups.of(points), weights, groups.shares.size)
        error = max(error, group_error(sums - total * groups.shares))
    log_probability = np.log(total / weights.size) + log_weights.max() - centre @ centre / 2
    logs = log_probability + side * np.array([0, 1, -1]) * error / total
    return -side * ndtri_exp(np.minimum(logs, 0))

"""The life of a part as a function of standard normal variables, for one method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mcfatigue.analyses.reliability.load_scatter import (
    NO_ERROR,
    ByLife,
    RecordScatter,
    ServiceScatter,
)
from mcfatigue.arrays import Array, Numbers, Values
from mcfatigue.kernels.elementary import log
from mcfatigue.probability.form import LimitState
from mcfatigue.probability.range import Range
from mcfatigue.probability.variables import Variables

LOAD_SCATTER, CRITICAL_DAMAGE = "load.scatter", "reliability.critical_damage"
# Samples at a time: enough to hide Python's overhead, and few enough for the processor's cache.
BATCH = 2**16


class DamageRate(Protocol):
    def __call__(self, values: Numbers, picks: Array | None = None) -> Array:
        """Per second, for samples of the variables. `picks` gives each sample a load block."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What all methods share."""

    variables: Variables
    possible: Mapping[str, Range]
    # At its mean.
    critical_damage: float
    seed: int

    def values(self, u: Array) -> tuple[dict[str, Array], Array]:
        """Also which samples are possible. The others get the medians, which do no harm."""
        values = self.variables.values(u)
        possible = np.ones(u.shape[1], bool)
        for name, value in values.items():
            # Two passes, where all are possible, in place of four. NaN fails both.
            if not self.possible[name].holds(np.array([value.min(), value.max()])).all():
                possible &= self.possible[name].holds(value)
        if possible.all():
            return values, possible
        medians = self.variables.values(np.zeros((len(values), 1)))
        return {name: np.where(possible, values[name], medians[name]) for name in values}, possible


@dataclass(frozen=True, eq=False)
class Life:
    """With a random load the last row of u is its scatter. NaN marks an impossible sample."""

    method: str
    uncertainty: Uncertainty
    damage: DamageRate
    # With a `RecordScatter`, sampling gives `damage` the blocks that it picks.
    scatter: ServiceScatter | RecordScatter | None = None
    # Standard error of ln(damage rate), where the load was estimated from records.
    measurement_error: ByLife = NO_ERROR
    # Standard deviation of ln(damage rate) that the length of the records leaves, if any is known.
    record_error: float = np.nan

    @property
    def variables(self) -> Variables:
        return self.uncertainty.variables

    @property
    def size(self) -> int:
        return len(self.variables.names) + (self.scatter is not None)

    @property
    def is_measured(self) -> bool:
        return self.measurement_error.is_given

    @property
    def has_blocks(self) -> bool:
        return isinstance(self.scatter, RecordScatter)

    def base(self, u: Array, *, paired: bool) -> Array:
        """ln(critical damage / damage rate): of the sample's own block if `paired`."""
        if u.shape[1] > BATCH:
            starts = range(0, u.shape[1], BATCH)
            return np.concatenate([self.base(u[:, i : i + BATCH], paired=paired) for i in starts])
        (values, possible), picks = self.uncertainty.values(u), None
        if paired and isinstance(self.scatter, RecordScatter):
            picks = self.scatter.blocks(u[-1])
        critical = values.get(CRITICAL_DAMAGE, self.uncertainty.critical_damage)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            log_life = log(critical / self.damage(values, picks))
        if paired and isinstance(self.scatter, RecordScatter):
            log_life = log_life - self.scatter.beyond_blocks(u[-1])
        if possible.all() and np.shape(log_life) == possible.shape:
            return log_life
        return np.where(possible, log_life, np.nan)

    def _adds_factor(self, paired: bool) -> bool:
        return not (paired and self.has_blocks)

    def margin(self, base: Array, u: Array, time: float, *, paired: bool) -> Array:
        """g = ln(critical damage) − ln(damage in this service time)."""
        if self.scatter is not None and self._adds_factor(paired):
            base = base - self.scatter.log_factor(u[-1], time)
        return base - np.log(time)

    def log_life(self, base: Array, u: Array, *, paired: bool) -> Array:
        if self.scatter is not None and self._adds_factor(paired):
            return self.scatter.log_life(base, u[-1])
        return base

    def limit_state(self, time: float, *, paired: bool) -> LimitState:
        return lambda u: self.margin(self.base(u, paired=paired), u, time, paired=paired)

    def error(self, u: Values, time: float) -> Values:
        """Standard error of g at this score of the load, from the blocks and the record."""
        simulated = 0.0 if self.scatter is None else self.scatter.error(u, time)
        return np.hypot(simulated, self.measurement_error.at(time))

    def unsampled_error(self, u: Values, time: float) -> Values:
        """What does not show in the scatter between groups of sampled blocks."""
        return self.measurement_error.at(time) if self.has_blocks else self.error(u, time)

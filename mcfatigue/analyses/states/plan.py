"""How long to record each state, from the simulated blocks of `[dispersion]`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mcfatigue.analyses.dispersion.analysis import DispersionAnalysis
from mcfatigue.analyses.dispersion.equivalent import first_blocks
from mcfatigue.analyses.dispersion.keys import Dispersion
from mcfatigue.analyses.dispersion.record_errors import equivalent_target
from mcfatigue.analyses.dispersion.required import NO_SCATTER
from mcfatigue.analyses.protocol import Check, Results, Summary
from mcfatigue.arrays import Array
from mcfatigue.model.own_damage import weighed_scatter
from mcfatigue.model.scatter_estimate import Target
from mcfatigue.model.service import ServiceLife
from mcfatigue.model.simulation import FEWEST_CYCLES
from mcfatigue.probability import allocation
from mcfatigue.probability.campaigns import Campaigns

_FEWEST_CHECKED_BLOCKS = 200


@dataclass(frozen=True, eq=False)
class _Planner:
    """For one method. `variances` are the states' parts of CV², with one record of each."""

    variances: Array
    campaigns: Campaigns
    is_whole: bool

    @classmethod
    def of_blocks(cls, campaigns: Campaigns, is_whole: bool) -> "_Planner":
        parts = campaigns.parts
        return cls(parts.var(axis=1, ddof=1) / parts.mean(axis=1).sum() ** 2, campaigns, is_whole)

    @property
    def scatters(self) -> bool:
        return bool(NO_SCATTER**2 < self.variances.sum() < np.inf)

    def counts(self, target: float) -> Array:
        allocate = allocation.whole_records if self.is_whole else allocation.least_records
        return allocate(self.variances, target, self.campaigns.gain)

    def cv(self, counts: Array) -> float:
        return allocation.total_cv(self.variances, counts, self.campaigns.gain)

    def values(self, target: float, duration: float) -> dict[str, Array | float]:
        terms = self.variances, target, self.campaigns.gain
        found: dict[str, Array | float] = {
            "planned_duration": duration * allocation.least_records(*terms),
            "equal_duration": duration * allocation.equal_records(*terms),
        }
        if self.is_whole:
            found["planned_records"] = counts = self.counts(target)
            found["planned_cv"] = self.cv(counts)
            found["equal_records"] = allocation.whole_equal_records(*terms)
        return found


def measurement_plan(
    service: ServiceLife, source: DispersionAnalysis, section: Dispersion, done: Results
) -> Summary:
    duration = section.plan_duration
    column, is_whole = section.durations.index(duration), section.record_duration is not None

    def parts() -> Iterator[Array]:
        weights = service.shares[:, None, None] / duration
        for chunk in source.sampler.by_state(done):
            yield weights * np.where(weights > 0, chunk[:, :, column], 0)

    (means, variances), kept = source.state_moments(parts(), done, column), first_blocks(parts())
    factors = [_factors(service, one) for one in (None, equivalent_target(service, section))]
    with np.errstate(divide="ignore", invalid="ignore"):
        of_damage, variances = (variances * one / means.sum(axis=0) ** 2 for one in factors)
        scatter_times = duration * of_damage / (means / means.sum(axis=0)) ** 2
    quantity = service.equivalent_range if section.quantity == "equivalent" else None
    values, checks = _blank(service, section), []
    for row, method in enumerate(service.method_names):
        planner = _Planner(variances[:, row], Campaigns(kept[:, row], quantity), is_whole)
        for place, target in enumerate(section.target_cv if planner.scatters else ()):
            for name, value in planner.values(target, duration).items():
                values[name][row, place] = value
            name = f"Campaigns that follow the plan ({method}, CV {target:g})"
            checks.append(_check(name, planner, target))
    warnings = list(_warnings(service, section, values["planned_duration"]))
    return Summary(values | {"scatter_time": scatter_times.T}, checks, warnings)


def _factors(service: ServiceLife, target: Target | None) -> Array:
    """(states, methods)"""
    models, methods = service.models, service.methods
    return np.array([[weighed_scatter(one, m, target).factor for m in methods] for one in models])


def _blank(service: ServiceLife, section: Dispersion) -> dict[str, Array]:
    shape, states = (len(service.methods), len(section.target_cv)), len(service.states)
    shapes = {"planned_duration": (*shape, states), "equal_duration": shape}
    if section.record_duration is not None:
        shapes |= {"planned_records": (*shape, states), "planned_cv": shape, "equal_records": shape}
    return {name: np.full(own, np.nan) for name, own in shapes.items()}


def _check(name: str, planner: _Planner, target: float) -> Check:
    """A plan from half of the blocks, against campaigns that are drawn from the other half."""
    parts, quantity = planner.campaigns.parts, planner.campaigns.quantity
    if parts.shape[1] < _FEWEST_CHECKED_BLOCKS:
        return Check.skip(name, np.nan, target, f"It needs {_FEWEST_CHECKED_BLOCKS} blocks.")
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second = (
            _Planner.of_blocks(Campaigns(parts[:, half::2], quantity), is_whole=True)
            for half in (0, 1)
        )
    if not (first.scatters and second.scatters):
        return Check.skip(name, np.nan, target, "Too few blocks do any damage.")
    counts = first.counts(target)
    totals, promised = second.campaigns.totals(counts), first.cv(counts)
    found = totals if quantity is None else quantity(totals)
    simulated = float(found.std(ddof=1) / found.mean())
    # Each half has √2 times the error of the whole, and the campaigns have their own.
    error = np.hypot(2 * _cv_error(parts, counts), _cv_error(found[None], np.ones(1)))
    tolerance = 3.5 * error * max(promised, simulated)
    note = "Planned in whole records on half of the blocks, and tried on the other half."
    return Check.compare(name, simulated, promised, tolerance, note)


def _cv_error(parts: Array, counts: Array) -> float:
    """Standard error of the logarithm of a campaign's standard deviation."""
    squares = (parts - parts.mean(axis=1, keepdims=True)) ** 2 / counts[:, None]
    return float(
        np.sqrt(squares.var(axis=1).sum() / parts.shape[1]) / squares.mean(axis=1).sum() / 2
    )


def _warnings(service: ServiceLife, section: Dispersion, planned: Array) -> Iterable[str]:
    if section.record_duration is not None:
        return
    rates = np.array([model.load.crossing_rate for model in service.models])
    # A state that matters little may get a few seconds, which costs the total nothing.
    weighty = planned > 0.05 * planned.sum(axis=-1, keepdims=True)
    if (weighty & (planned * rates < FEWEST_CYCLES)).any():
        yield (
            f"The plan gives a state fewer than {FEWEST_CYCLES} cycles, too few for a damage "
            "estimate. Set dispersion.record_duration to the shortest record that you would take."
        )

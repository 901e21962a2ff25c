"""The summary of the states. It simulates nothing, but reads the blocks of another analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcfatigue.analyses import module_of
from mcfatigue.analyses.protocol import ChunkFunction, Results, Stage, Summary
from mcfatigue.analyses.states.long_run import LongRun, cuts_off_cycles
from mcfatigue.analyses.states.plan import measurement_plan
from mcfatigue.arrays import Array
from mcfatigue.model.own_damage import own_damage_rate
from mcfatigue.model.service import ServiceLife
from mcfatigue.study.schema import Study
from mcfatigue.study.service import build_service, states_of
from mcfatigue.study.states import WHOLE_LOAD

_SIMULATORS = ("dispersion", "reliability")
_RELAXING = (
    "With strain-life and a mean stress, the loops' means relax with the largest peak so far. The "
    "rainflow life is that of a part that starts afresh in each simulated block, and has no "
    "interval. A tensile mean makes that life too short, and a compressive one too long."
)


@dataclass(frozen=True)
class StatesAnalysis:
    service: ServiceLife
    labels: Mapping[str, Array]
    # The analysis that simulates the states' blocks, if there is one.
    source: Any
    # The table `[dispersion]`, if the study has one.
    targets: Any

    name = "states"
    stages: Sequence[Stage] = ()

    @property
    def borrows(self) -> str:
        return self.source.name if self.source else self.name

    @property
    def uses(self) -> Mapping[str, bool]:
        return {}

    @property
    def coordinates(self) -> Mapping[str, Sequence[float] | Sequence[str]]:
        names = [state.name or WHOLE_LOAD for state in self.service.states]
        labels = {"state": names, "method": self.service.method_names}
        return labels | ({"target_cv": self.targets.target_cv} if self.targets else {})

    def prepare(self, stage: str, done: Results) -> ChunkFunction:
        raise LookupError(stage)

    def summarise(self, done: Results) -> Summary:
        rates = self._known_rates()
        simulated = np.isnan(rates)
        if simulated.any() and self.source is not None:
            rates = np.where(simulated, self.source.state_rates(done), rates)
        values = {"share": self.service.shares, **self.labels}
        relaxes = self.source is not None and _mean_relaxes(self.service, simulated)
        doubts = [_RELAXING] * relaxes
        if self.targets is None:
            return Summary(values | self._damage(rates), warnings=doubts)
        plan = measurement_plan(self.service, self.source, self.targets, done)
        values |= {**plan.values, **self._of_blocks(done, rates, simulated)}
        if relaxes:
            values |= {end: np.nan * values[end] for end in ("life_low", "life_high")}
        if "speed" in values:
            values["planned_distance"] = values["planned_duration"] * values["speed"] / 3600
        return Summary(values, plan.checks, [*plan.warnings, *doubts])

    @property
    def _has_strength(self) -> bool:
        return self.service.models[0].recipe.has_strength

    def _of_blocks(self, done: Results, rates: Array, simulated: Array) -> dict[str, Array]:
        """With a slope alone, the equivalent range is that of records of the given length."""
        service, longest, rates = self.service, max(self.targets.durations), rates.copy()
        durations = np.where(simulated.any(axis=1), longest, np.nan)
        ends = np.full((2, durations.size), np.nan)
        for row in np.flatnonzero(np.isfinite(durations) & self._has_strength).tolist():
            places = np.flatnonzero(simulated[row])
            if cuts_off_cycles(service, places, longest):
                seconds = longest * self.source.blocks_used(done)
                long = LongRun.of(service, service.methods[row], rates[row], places, seconds)
                rates[row], ends[:, row], durations[row] = long.rates, long.ends, long.duration
            else:
                ends[:, row] = self.source.rate_ends(done)[:, row]
        with np.errstate(divide="ignore", over="ignore"):
            # With a measured state, the life is in part that of a record, and not of the blocks.
            high, low = np.nan * ends if service.is_measured else 1 / np.maximum(ends, 0)
        lives = {"life_low": low, "life_high": high, "block_duration": durations}
        return self._damage(rates) | lives

    def _known_rates(self) -> Array:
        """(methods, states): of a record's own cycles, by formula, or else NaN."""
        service = self.service
        rates = np.array([service.damage_rates(method) for method in service.methods])
        counted = [method.needs == "cycles" for method in service.methods]
        if service.is_measured and any(counted):
            own = np.array([own_damage_rate(model) for model in service.models])
            rates[counted] = np.where(np.isnan(own), rates[counted], own)
        return rates

    def _damage(self, rates: Array) -> dict[str, Array]:
        service = self.service
        parts = service.shares * np.where(service.shares > 0, rates, 0)
        total, curve = parts.sum(axis=1), service.leading.model.nominal_curve
        with np.errstate(divide="ignore", invalid="ignore"):
            values = {
                "damage_share": parts / total[:, None],
                "equivalent_range": np.array([2 * curve.amplitude_for(one) for one in total]),
                "state_equivalent_range": service.equivalent_range(rates),
            }
            if not self._has_strength:
                rates, total = np.nan * rates, np.nan * total
            values |= {"damage_rate": rates, "total_damage_rate": total, "life": 1 / total}
            if service.speed is not None:
                values["damage_per_km"] = total / service.speed
                values["life_distance"] = service.speed / total
        return values | {"unit": np.array(service.models[0].load.origin.unit)}


def _mean_relaxes(service: ServiceLife, simulated: Array) -> bool:
    places = np.flatnonzero(simulated.any(axis=0) & (service.shares > 0))
    has_memory = service.leading.model.nominal_curve.has_memory
    return has_memory and any(service.models[place].mean_relaxes for place in places)


def plan(study: Study) -> StatesAnalysis:
    sources = (name for name in _SIMULATORS if getattr(study, name) is not None)
    source = next((module_of(name, "analysis").plan(study) for name in sources), None)
    return StatesAnalysis(build_service(study), states_of(study).labels, source, study.dispersion)

"""The scatter and the errors of a service life's damage, from those of its states.

With shares pᵢ of the time and sᵢ of the damage, a service time t has CV²·t = Σ sᵢ²cᵢ/pᵢ, and one
record of each state has CV²·T = Σ sᵢ²cᵢ. Independent errors eᵢ add up to √Σ sᵢ²eᵢ².
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.analyses.reliability.blocks import StateBlocks
from mcfatigue.analyses.reliability.damage import StateDamage, state_rates
from mcfatigue.arrays import Array
from mcfatigue.model.analytic import scatter_time
from mcfatigue.model.own_damage import weighed_scatter
from mcfatigue.model.service import ServiceLife
from mcfatigue.model.service_scatter import service_measurement_error
from mcfatigue.probability.sums import MOST_TERMS, sampled_sum

# For a load that has no analytic CV.
_SIMULATED_MOMENTS = 100
# As `StateScatter.most`, for each of a row of materials.
_MOST_ALONG = 6


@dataclass(frozen=True)
class Statistics:
    """Of the damage, with standard errors of logarithms. All 0 if it is 0 or infinite."""

    scatter_time: float = 0.0
    mean_error: float = 0.0
    cv_error: float = 0.0

    @classmethod
    def of(cls, rates: Array, duration: float) -> "Statistics":
        if not (0 < rates.mean() < np.inf and np.ptp(rates)):
            return cls()
        variance = float(rates.var(ddof=1) / rates.mean() ** 2)
        excess = rates / rates.mean() - 1
        # The sample's kurtosis is too low more often than not, so never below the normal's.
        kurtosis = max(np.mean(excess**4) / np.mean(excess**2) ** 2, 3)
        errors = np.sqrt(np.array([variance, (kurtosis - 1) / 4]) / rates.size)
        return cls(variance * duration, *errors)


@dataclass(frozen=True, eq=False)
class StateScatter:
    """For one method, and one value of each variable. Of many states, some stand for all."""

    service: ServiceLife
    blocks: Sequence[StateBlocks]
    damages: Sequence[StateDamage]
    values: Mapping[str, float]
    # Of the damage.
    shares: Array
    # The most states whose analytic scatter is computed.
    most: int = MOST_TERMS
    # A measured state scatters as its records say, and not just as its simulated load does.
    is_weighed: bool = True

    def at(self, materials: Sequence[Mapping[str, float]]) -> "list[StateScatter]":
        """The same for each of these values of the variables."""
        if not materials[0]:
            return [self]
        values = {name: np.array([one[name] for one in materials]) for name in materials[0]}
        rates = state_rates(self.service, dict(enumerate(self.damages)), values, len(materials))
        shares = self.service.damage_shares(rates.T)
        pairs = zip(materials, shares, strict=True)
        return [replace(self, values=one, shares=own, most=_MOST_ALONG) for one, own in pairs]

    def measurement_error(self) -> float:
        method = self.damages[0].method
        return service_measurement_error(self.service, method, self.shares, self.values)

    def of_service(self) -> Statistics:
        shares = self.service.shares
        return self._summed(self.shares**2 / np.where(shares > 0, shares, np.inf))

    def of_records(self) -> Statistics:
        return self._summed(self.shares**2)

    def record_factor(self) -> float:
        """On the CV² of the blocks' records, from what the measured states say."""
        method, models = self.damages[0].method, self.service.models
        if all(weighed_scatter(model, method).factor == 1 for model in models):
            return 1.0
        simulated = replace(self, is_weighed=False).of_records().scatter_time
        return self.of_records().scatter_time / simulated if simulated else 1.0

    def _summed(self, weights: Array) -> Statistics:
        scatters = np.array([model.load.scatters for model in self.service.models])
        blocks = np.array([one.blocks.terms.shape[1] if one.blocks else 0 for one in self.damages])
        most = MOST_TERMS if blocks.any() else self.most

        def parts(place: int) -> Array:
            """Its scatter time; and the variance of that, over its weight."""
            own = self._of_state(place)
            weighed = weighed_scatter(self.service.models[place], self.damages[place].method)
            time = own.scatter_time * (weighed.factor if self.is_weighed else 1)
            error = np.hypot(own.cv_error, weighed.above / 2)
            return np.array([time, weights[place] * (time * error) ** 2])

        sums, errors = np.broadcast_arrays(*sampled_sum(weights * scatters, parts, most), [0, 0])[
            :2
        ]
        if not sums[0] > 0:
            return Statistics()
        mean_variance, _ = sampled_sum(
            self.shares**2 * (blocks > 0) / np.maximum(blocks, 1),
            lambda place: blocks[place] * self._of_state(place).mean_error ** 2,
        )
        cv_error = np.hypot(np.sqrt(sums[1]), errors[0] / 2) / sums[0]
        return Statistics(sums[0], float(np.sqrt(mean_variance)), cv_error)

    @cached_property
    def _known(self) -> dict[int, Statistics]:
        return {}

    def _of_state(self, place: int) -> Statistics:
        if place not in self._known:
            find = self._analytic if self.damages[place].blocks is None else self._of_blocks
            self._known[place] = find(place)
        return self._known[place]

    def _of_blocks(self, place: int) -> Statistics:
        damage = self.damages[place]
        assert damage.blocks is not None
        model, own = damage.state.model, damage.state.own(self.values)
        specimen = model.specimen(own)
        if not model.load_depends_on(own):
            rates = damage.blocks.assess(specimen).damage_rate
            return Statistics.of(rates, self.blocks[place].duration)
        # The blocks are of the mean load. The formula says how the scatter follows its shape.
        scaled = replace(specimen, scale=specimen.scale * model.rms_ratio(own))
        found = Statistics.of(damage.blocks.assess(scaled).damage_rate, self.blocks[place].duration)
        mean_time = scatter_time(model, damage.method, scaled)
        ratio = scatter_time(model.at(own), damage.method, specimen) / mean_time if mean_time else 1
        error = np.hypot(found.mean_error, damage.correction.error if damage.correction else 0.0)
        return Statistics(found.scatter_time * ratio, error, found.cv_error)

    def _analytic(self, place: int) -> Statistics:
        state, method = self.service.states[place], self.damages[place].method
        own = state.own(self.values)
        model, specimen = state.model.at(own), state.model.specimen(own)
        if model.load.beyond_theory is None:
            return Statistics(scatter_time(model, method, specimen))
        simulation = StateBlocks(model, None).simulation()
        moments = simulation.counter.blocks.moments(range(_SIMULATED_MOMENTS))
        rates = model.of_moments(method, moments).assess(specimen).damage_rate
        return Statistics(Statistics.of(rates, simulation.duration).scatter_time)

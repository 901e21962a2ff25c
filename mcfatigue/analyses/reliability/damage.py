"""The damage rate of a service life, for samples of the material and of the load's numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from mcfatigue.analyses.reliability.life import Uncertainty
from mcfatigue.analyses.reliability.responses import CountedCorrection
from mcfatigue.arrays import Array, Numbers, Values
from mcfatigue.damage.method import Method
from mcfatigue.materials.specimen import Specimen
from mcfatigue.model.service import ServiceLife, State
from mcfatigue.multiaxial.collective import Collective
from mcfatigue.probability.sums import sparse_weights

# The samples that a few states must match all on, and how many standard deviations they reach.
_PROBES, _REACH = 384, 8.0
# Up to so many states are simply summed.
_FEW_STATES = 2


@dataclass(frozen=True, eq=False)
class StateDamage:
    state: State
    method: Method
    # The mean of the blocks' cycles, where those are counted; and each block, if there are any.
    counted: Collective | None = None
    blocks: Collective | None = None
    correction: CountedCorrection | None = None

    @cached_property
    def collective(self) -> Collective:
        """Of the mean load."""
        return self.counted or self.state.model.expected(self.method)

    def __call__(self, values: Numbers, picks: Array | None = None, gain: Values = 1.0) -> Array:
        model, own = self.state.model, self.state.own(values)
        specimen = _scaled(model.specimen(own), gain)
        paired = picks is not None and self.blocks is not None
        collective = self.blocks.take(picks) if paired else self.collective  # type: ignore[union-attr, arg-type]
        if not model.load_depends_on(own):
            return collective.assess(specimen).damage_rate
        changed = model.expected_for(self.method, own).assess(specimen).damage_rate
        if model.is_exact(self.method) and not paired:
            return changed
        # The blocks are of the mean load. They are scaled to the sample's RMS, and the formula
        # gives only what the change of shape adds to that.
        specimen = _scaled(specimen, model.rms_ratio(own))
        unchanged = model.expected(self.method).assess(specimen).damage_rate
        shape = np.where((unchanged > 0) & np.isfinite(unchanged), changed / unchanged, 1.0)
        if self.correction is not None:
            shape = shape * self.correction(own)
        return collective.assess(specimen).damage_rate * shape


def state_rates(
    service: ServiceLife, damages: Mapping[int, StateDamage], values: Numbers, samples: int
) -> Array:
    """(states, samples), for the damages of some states by their places."""
    method = next(iter(damages.values())).method
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        known = service.stacked_rates(method, values, samples)
        rates = (known[place] if place in known else one(values) for place, one in damages.items())
        return np.array([np.broadcast_to(one, samples) for one in rates])


def _scaled(specimen: Specimen, gain: Values) -> Specimen:
    return replace(specimen, scale=specimen.scale * gain) if np.any(gain != 1) else specimen


@dataclass(frozen=True, eq=False)
class MixedDamage:
    """Σ weight · rate over `terms`. Samples that pick blocks always sum all the states."""

    terms: Sequence[tuple[float, StateDamage]]
    paired_terms: Sequence[tuple[float, StateDamage]] = ()
    # The largest relative error of the weights, where they stand for more states.
    error: float = 0.0

    @classmethod
    def of(
        cls, service: ServiceLife, states: Sequence[StateDamage], uncertainty: Uncertainty
    ) -> "MixedDamage":
        """With as few states as give the damage of all, over the whole range of the variables."""
        terms = [(one.state.share, one) for one in states if one.state.share > 0]
        # A state with a variable of its own has no stand-in.
        shared = {
            place: one
            for place, one in enumerate(states)
            if one.state.share > 0 and _shares_variables(one.state)
        }
        if len(shared) <= _FEW_STATES:
            return cls(terms, terms)
        shares = service.shares[list(shared)]
        rates = state_rates(service, shared, _probes(uncertainty), _PROBES)
        weights, error = sparse_weights(shares[:, None] * rates)
        pairs = zip((weights * shares).tolist(), shared.values(), strict=True)
        kept = [(weight, one) for weight, one in pairs if weight]
        own = [term for term in terms if not _shares_variables(term[1].state)]
        return cls(kept + own, terms, error)

    def without_blocks(self) -> "MixedDamage":
        """Light enough to keep, and to send to every worker."""
        terms = [(weight, replace(one, blocks=None)) for weight, one in self.terms]
        return MixedDamage(terms, (), self.error)

    def __call__(self, values: Numbers, picks: Array | None = None, gain: Values = 1.0) -> Array:
        terms = self.terms if picks is None else self.paired_terms
        rates = ((weight, one(values, picks, gain)) for weight, one in terms)
        return reduce(add, (rate if weight == 1 else weight * rate for weight, rate in rates))


def _shares_variables(state: State) -> bool:
    return all(key == name for key, name in state.variables.items())


def _probes(uncertainty: Uncertainty) -> Numbers:
    """In every direction, at distances from 0 to `_REACH`."""
    size = max(len(uncertainty.variables.names), 1)
    normals = np.random.default_rng(0).standard_normal((size, _PROBES))
    radii = np.repeat(np.linspace(0, _REACH, _PROBES // 2), 2)
    return uncertainty.values(normals * radii / np.linalg.norm(normals, axis=0))[0]

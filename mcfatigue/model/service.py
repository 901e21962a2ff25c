"""A service life: loads, each with its share of the time. One load is a list of one."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array, Numbers
from mcfatigue.damage.method import Method
from mcfatigue.errors import InputError
from mcfatigue.model.equivalent import EquivalentRange
from mcfatigue.model.model import Model
from mcfatigue.model.simulation import require_cycles
from mcfatigue.model.stack import Stack, stack_key


@dataclass(frozen=True, eq=False)
class State:
    # Empty for the one load of a study that has no states, whose share is 1.
    name: str
    # Of the service time. The shares sum to less than 1 where some time does no damage.
    share: float
    model: Model
    # From each uncertain key of its load to the study's variable: its own, or one that it shares.
    variables: Mapping[str, str] = field(default_factory=dict)

    def own(self, sampled: Numbers) -> Numbers:
        """The study's variables, as its model names them."""
        others = {name: value for name, value in sampled.items() if not name.startswith("load.")}
        return {key: sampled[one] for key, one in self.variables.items() if one in sampled} | others


@dataclass(frozen=True, eq=False)
class ServiceLife:
    """The states share the material, the criterion and the methods. Their blocks are independent.

    Its damage rate is Σ share · rate. Cycles from one state to another are left out.
    """

    states: Sequence[State]
    seed: int = 0
    # Kilometres for each second of service, if the states have speeds.
    speed: float | None = None

    @property
    def is_one_load(self) -> bool:
        """Whether the study has no states, so that a block of its load is one of the whole."""
        return not self.states[0].name

    @cached_property
    def models(self) -> list[Model]:
        return [state.model for state in self.states]

    @cached_property
    def shares(self) -> Array:
        return np.array([state.share for state in self.states])

    @property
    def methods(self) -> Sequence[Method]:
        return self.states[0].model.methods

    @property
    def method_names(self) -> list[str]:
        return [method.name for method in self.methods]

    @cached_property
    def components(self) -> list[str]:
        return joint_components([model.load.components for model in self.models])

    @property
    def channel_slots(self) -> int:
        return max(model.channel_slots for model in self.models)

    @cached_property
    def scatters(self) -> bool:
        return any(model.load.scatters for model in self.models)

    @property
    def counts_cycles(self) -> bool:
        return any(model.counts_cycles for model in self.models)

    @cached_property
    def is_measured(self) -> bool:
        return any(model.load.origin.measurement is not None for model in self.models)

    @property
    def understates_scatter(self) -> bool:
        return any(model.load.understates_scatter for model in self.models)

    def damage_rates(self, method: Method) -> Array:
        """Of each state, as `Model.damage_rate`."""
        if method.name not in self._rates:
            known = self.stacked_rates(method, {}, 1)
            self._rates[method.name] = np.array(
                [
                    known[place].item() if place in known else model.damage_rate(method)
                    for place, model in enumerate(self.models)
                ]
            )
        return self._rates[method.name]

    def stacked_rates(self, method: Method, sampled: Numbers, samples: int) -> dict[int, Array]:
        """By place: the exact damage rates of those states that can be computed together."""
        found: dict[int, Array] = {}
        for places, stack in self.stacks.items():
            if (first := self.states[places[0]]).model.is_exact(method):
                rates = stack.rates(method, first.own(sampled), samples)
                found.update(zip(places, rates, strict=True))
        return found

    @cached_property
    def stacks(self) -> dict[tuple[int, ...], Stack]:
        """By the places of their states."""
        groups: dict[Hashable, list[int]] = {}
        for place, state in enumerate(() if self.is_one_load else self.states):
            with in_state(state.name):
                if (key := stack_key(state.model)) is not None:
                    groups.setdefault((key, *state.variables.items()), []).append(place)
        return {
            tuple(places): Stack([self.models[place] for place in places])
            for places in groups.values()
            if len(places) > 1
        }

    @cached_property
    def _rates(self) -> dict[str, Array]:
        return {}

    def damage_rate(self, method: Method) -> float:
        return float(self.shares @ np.where(self.shares > 0, self.damage_rates(method), 0))

    def damage_shares(self, rates: Array) -> Array:
        """From the states' damage rates, along the last axis. Without damage, those of the time."""
        with np.errstate(invalid="ignore"):
            parts = self.shares * rates
            total = parts.sum(axis=-1, keepdims=True)
            usable = (total > 0) & np.isfinite(total)
            return np.where(usable, parts / np.where(usable, total, 1), self._scaled_shares)

    @property
    def _scaled_shares(self) -> Array:
        return self.shares / self.shares.sum()

    @cached_property
    def nominal_shares(self) -> Array:
        """Of the damage, as `Model.nominal` has it."""
        return self.damage_shares(np.array([one.nominal.damage_rate.item() for one in self.models]))

    @cached_property
    def equivalent_range(self) -> EquivalentRange:
        """From damage rates, on the curve of the leading state."""
        model = self.leading.model
        typical = (
            model.nominal_curve.smooth().damage(2 * model.nominal_rms) * model.load.crossing_rate
        )
        return EquivalentRange(model.nominal_curve, float(typical))

    @property
    def leading(self) -> State:
        """The state that does the most damage."""
        return self.states[int(self.nominal_shares.argmax())]


def require_state_cycles(service: ServiceLife, key: str, duration: float) -> None:
    for state in service.states:
        if state.model.load.scatters:
            with in_state(state.name):
                require_cycles(state.model, key, duration)


def joint_components(lists: Sequence[Sequence[str]]) -> list[str]:
    """In the order in which they first appear."""
    return list(dict.fromkeys(name for one in lists for name in one))


@contextmanager
def in_state(name: str) -> Iterator[None]:
    """Bad input names its state."""
    try:
        yield
    except InputError as error:
        raise InputError(f"State '{name}': {error}" if name else str(error)) from None

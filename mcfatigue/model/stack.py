"""Many models as the cases of one, so that a thousand states cost little more than one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array, Numbers
from mcfatigue.damage.method import Method
from mcfatigue.damage.methods import dirlik
from mcfatigue.model.model import Model
from mcfatigue.multiaxial.channels import Channels
from mcfatigue.multiaxial.collective import Assessment

# Arrays of this size stay in the processor's cache.
_CASES_AT_ONCE = 2**15


def stack_key(model: Model) -> Hashable | None:
    """Equal for models that differ only in their moments, their scale and their mean stress.

    None for a model that needs a calculation of its own. All must have one material and criterion.
    """
    load = model.load
    is_plain = load.scatters and not (model.spectral_view.is_corrected or load.number_keys)
    if not is_plain or model.criterion.needs_torsion or model.tied_channels:
        return None
    means = tuple(load.own_means.items())
    return model.channels.weights.shape, model.moment_set, tuple(model.numbers), means


@dataclass(frozen=True, eq=False)
class Stack:
    """The models have one `stack_key`."""

    models: Sequence[Model]

    def rates(self, method: Method, sampled: Numbers, samples: int) -> Array:
        """(models, samples): the damage per second of `Model.expected`."""
        step = max(1, _CASES_AT_ONCE // samples)
        slabs = (slice(first, first + step) for first in range(0, len(self.models), step))
        rates = [self._assess(method, slab, sampled, samples).damage_rate for slab in slabs]
        return np.concatenate(rates).reshape(-1, samples)

    def share_nominal(self) -> None:
        """Gives each model its `nominal`."""
        whole = self._assess(dirlik.METHOD, slice(None), {}, 1)
        static = np.broadcast_to(whole.static, len(self.models))
        for case, model in enumerate(self.models):
            own = slice(case, case + 1)
            model.set_nominal(
                replace(whole, damage_rate=whole.damage_rate[own], static=static[own])
            )

    def _assess(self, method: Method, slab: slice, sampled: Numbers, samples: int) -> Assessment:
        """The cases are all the samples of the first model, then those of the second."""
        first, whole = self.models[0], self._channels
        channels = replace(
            whole, basis=whole.basis[slab], weights=whole.weights[slab], normal=whole.normal[slab]
        )
        collective = channels.spectral(method, self._moments[slab], first.moment_set)
        count = len(channels.weights)
        picks = np.repeat(np.arange(count), samples)
        numbers = {key: values[slab][picks] for key, values in self._differing.items()}
        numbers |= {key: np.tile(np.broadcast_to(x, samples), count) for key, x in sampled.items()}
        return collective.take(picks).assess(first.specimen(numbers))

    @cached_property
    def _channels(self) -> Channels:
        each = [model.channels for model in self.models]
        return replace(
            each[0],
            basis=np.concatenate([one.basis for one in each]),
            weights=np.concatenate([one.weights for one in each]),
            normal=np.concatenate([one.normal for one in each]),
        )

    @cached_property
    def _moments(self) -> Array:
        return np.array([model.moments for model in self.models])

    @cached_property
    def _differing(self) -> dict[str, Array]:
        keys = self.models[0].numbers
        columns = {key: np.array([model.numbers[key] for model in self.models]) for key in keys}
        return {key: values for key, values in columns.items() if (values != values[0]).any()}

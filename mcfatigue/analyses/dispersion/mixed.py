"""One chunk of the dispersion analysis of several states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.analyses.dispersion import control
from mcfatigue.analyses.dispersion.chunk import CRITERION_TERMS, OF_BLOCKS, DispersionChunk
from mcfatigue.arrays import Array
from mcfatigue.model.service import ServiceLife, State, in_state
from mcfatigue.probability.dispersion import COVARIANCE_MODELS, covariance_cvs

# The items are so many blocks of the first state, of the second, and so on; then the next round.
# More blocks thus only add items, and a chunk sets up few states.
ROUND = 100
# Of the states that a worker keeps set up from one round to the next.
_KEPT_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class MixedChunk:
    service: ServiceLife
    durations: Sequence[float]
    is_controlled: bool = False
    # With one round no state comes again, so keeping it would only fill fresh memory.
    has_rounds: bool = True

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        service, each = self.service, (len(self.service.methods), len(self.durations))
        shapes: dict[str, tuple[int, ...]] = {"state_damage": each}
        if self.is_controlled:
            shapes["state_control"] = (control.TERMS, len(self.durations))
        if service.counts_cycles:
            shapes["covariance_sums"] = (len(self.durations), len(COVARIANCE_MODELS))
        if service.models[0].criterion.is_multiaxial:
            # The last is the sum of the weights.
            shapes["criterion_sums"] = (*each, len(CRITERION_TERMS) + service.channel_slots + 1)
        return shapes

    def __call__(self, start: int, stop: int) -> dict[str, Array]:
        outputs = {
            name: np.zeros((*shape, stop - start if name in OF_BLOCKS else 1))
            for name, shape in self.shapes.items()
        }
        for run in range(start // ROUND, -(-stop // ROUND)):
            low, high = max(start, run * ROUND), min(stop, (run + 1) * ROUND)
            round_, place = divmod(run, len(self.service.states))
            first, state = round_ * ROUND + low % ROUND, self.service.states[place]
            with in_state(state.name):
                found = self._add_run(outputs, place, first, first + high - low)
            for name in found.keys() & OF_BLOCKS:
                outputs[f"state_{name}"][..., low - start : high - start] = found[name]
        return outputs

    def _add_run(
        self, outputs: dict[str, Array], place: int, start: int, stop: int
    ) -> dict[str, Array]:
        """Adds some blocks of one state to the sums, and returns their own outputs."""
        state, blocks = self.service.states[place], stop - start
        if not state.model.load.scatters:
            return {"damage": self._add_steady(outputs, state, blocks)}
        chunk = self._chunk(place)
        found = chunk(start, stop)
        means = state.share * found["damage"].mean(axis=-1)
        if "class_sums" in found:
            counted = [method.needs for method in state.model.methods].index("cycles")
            cvs = [covariance_cvs(sums[:, 0], chunk.class_damage) for sums in found["class_sums"]]
            deviations = np.nan_to_num(cvs) * means[counted][:, None]
            outputs["covariance_sums"][..., 0] += blocks * deviations**2
        if "criterion_sums" in found:
            sums = found["criterion_sums"][..., 0]
            outputs["criterion_sums"][..., : sums.shape[-1], 0] += means[..., None] * sums
            outputs["criterion_sums"][..., -1, 0] += means * blocks
        return found

    def _add_steady(self, outputs: dict[str, Array], state: State, blocks: int) -> Array:
        nominal = state.model.nominal
        damage = nominal.damage_rate.item() * np.array(self.durations)[:, None]
        if state.model.criterion.needs_torsion:
            sums = DispersionChunk.criterion_sums(nominal, self.durations[0])
            weights = blocks * state.share * damage
            outputs["criterion_sums"][..., : sums.size, 0] += weights * sums
            outputs["criterion_sums"][..., -1, :] += weights
        return damage

    @cached_property
    def _kept(self) -> dict[int, tuple[DispersionChunk, int]]:
        return {}

    def _chunk(self, place: int) -> DispersionChunk:
        """The first states stay while they fit, and the latest always does."""
        if place not in self._kept:
            if sum(size for _, size in self._kept.values()) > _KEPT_BYTES * self.has_rounds:
                self._kept.popitem()
            model = self.service.states[place].model
            chunk = DispersionChunk(model, self.durations, self.is_controlled)
            self._kept[place] = chunk, chunk.kept_bytes
        return self._kept[place][0]

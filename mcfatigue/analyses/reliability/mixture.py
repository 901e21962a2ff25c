"""The loading of a service life at one point of a part."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mcfatigue.analyses.protocol import ChunkFunction, Output, Results, Stage, items_per_chunk
from mcfatigue.analyses.reliability.blocks import BlockChunk, StateBlocks
from mcfatigue.analyses.reliability.damage import MixedDamage, StateDamage, state_rates
from mcfatigue.analyses.reliability.keys import Reliability
from mcfatigue.analyses.reliability.life import Life, Uncertainty
from mcfatigue.analyses.reliability.load_scatter import RecordScatter, ServiceScatter
from mcfatigue.analyses.reliability.materials import Materials
from mcfatigue.analyses.reliability.responses import ResponseChunk, counted_over_formula, grid_of
from mcfatigue.analyses.reliability.state_scatter import StateScatter
from mcfatigue.arrays import Array
from mcfatigue.damage.method import Method
from mcfatigue.damage.methods import dirlik
from mcfatigue.errors import InputError
from mcfatigue.model.rare_cycles import rare_cycle_warnings
from mcfatigue.model.service import ServiceLife
from mcfatigue.model.simulation import FEWEST_CYCLES

_RECORD_BLOCKS, _LONG_BLOCKS = 2000, 200
# Of a state, so that it has a scatter; and the share of a state's blocks that a node gets.
_FEWEST_BLOCKS, _NODE_SHARE = 2, 1 / 8
# Every worker holds all blocks.
_MOST_BLOCK_BYTES = 500e6
_LARGEST_MEAN_ERROR = 0.05
# About how many states stand for all.
_TYPICAL_STATES = 8
_RELAXING = (
    "With strain-life and a mean stress, the loops' means relax with the largest peak so far. The "
    "rainflow pf is that of a part that starts afresh in each simulated block, and its interval "
    "leaves that out. A tensile mean makes that pf too high, and a compressive one too low."
)


def _block_lengths(shares: Array) -> list[float]:
    """Shorter for a state that does less damage. The bias from the residues at most doubles."""
    return np.clip(np.sqrt(shares) * np.sqrt(shares).sum(), 0.1, 1).tolist()


class ServiceLoading:
    """`planned_record` is the length of the records that the measurement plan counts in."""

    def __init__(
        self,
        service: ServiceLife,
        uncertainty: Uncertainty,
        section: Reliability,
        planned_record: float | None = None,
    ) -> None:
        self._service, self._uncertainty, self._section = service, uncertainty, section
        self._record, self._planned_record = section.record_duration, planned_record
        lengths = zip(service.models, _block_lengths(service.nominal_shares), strict=True)
        self._states = [StateBlocks(model, self._record, part) for model, part in lengths]
        self._blocks = BlockChunk(self._states, self._block_counts())
        grids = [grid_of(state, uncertainty.variables) for state in service.states]
        self._responses = ResponseChunk(service.models, grids, self._node_blocks())
        self._lives: Sequence[Life] | None = None
        self._mean_rates: dict[str, Array] = {}
        self.method_names, self.speed = service.method_names, service.speed
        self.scatters, self.is_measured = service.scatters, service.is_measured
        self.stages = [*self._block_stage(), *self._response_stage()]

    @property
    def warnings(self) -> list[str]:
        text = 'With amplitudes = "fixed" the load scatters less than a real one, so pf is too low.'
        place = int(self._service.nominal_shares.argmax())
        state, blocks = self._states[place], self._blocks.counts[place]
        rare = (
            rare_cycle_warnings(state.model, blocks * state.duration, "reliability.blocks")
            if blocks
            else []
        )
        return (
            [text] * self._service.understates_scatter
            + rare
            + [_RELAXING] * state.model.mean_relaxes
        )

    @property
    def seconds_per_sample(self) -> float:
        model, states = self._service.leading.model, len(self._states)
        steady, random = model.nominal_curve.costs
        seconds = random * len(model.channels.rms) if model.load.scatters else steady
        return seconds * (states if self._record else min(states, _TYPICAL_STATES))

    def _block_counts(self) -> Array:
        """A record of each state; or long blocks, most of them where most of the damage is."""
        drawn = np.array([bool(state.rows) for state in self._states])
        if self._record:
            return drawn * (self._section.blocks or _RECORD_BLOCKS)
        if not drawn.any():
            return np.zeros(drawn.size, int)
        spare = (self._section.blocks or _LONG_BLOCKS) - _FEWEST_BLOCKS
        ends = np.cumsum(drawn * (self._service.nominal_shares + 1e-12))
        return _FEWEST_BLOCKS * drawn + np.diff(np.rint(spare * ends / ends[-1]), prepend=0).astype(
            int
        )

    def _node_blocks(self) -> list[int]:
        counts = self._blocks.counts
        return np.maximum(np.rint(counts * _NODE_SHARE), _FEWEST_BLOCKS).astype(int).tolist()

    def _block_stage(self) -> list[Stage]:
        chunk = self._blocks
        if not chunk.rows:
            return []
        blocks, block_bytes = int(chunk.counts.sum()), 8 * sum(chunk.rows.values())
        if blocks * block_bytes > _MOST_BLOCK_BYTES:
            most = int(chunk.counts.max() * _MOST_BLOCK_BYTES / (blocks * block_bytes))
            raise InputError(
                f"reliability.blocks: every worker holds all blocks, and {blocks} of them are too "
                f"large for its memory. Give at most {most}."
            )
        seconds, memory = self._states[self._busiest].simulation().cost
        outputs = {name: Output((rows,), padded=True) for name, rows in chunk.rows.items()}
        return [Stage("blocks", blocks, items_per_chunk(seconds, 512), outputs, seconds, memory)]

    @property
    def _busiest(self) -> int:
        return int((self._blocks.counts * (1 + self._service.nominal_shares)).argmax())

    def _response_stage(self) -> list[Stage]:
        if not (nodes := self._responses.nodes):
            return []
        place = max((place for place, _ in nodes), key=self._responses.blocks.__getitem__)
        seconds, memory = StateBlocks(self._service.models[place], None).simulation().cost
        seconds *= self._responses.blocks[place]
        outputs = {"response_ratios": Output((len(self.method_names), 2))}
        return [
            Stage("responses", len(nodes), items_per_chunk(seconds, 64), outputs, seconds, memory)
        ]

    def prepare(self, stage: str, done: Results) -> ChunkFunction:
        return self._blocks if stage == "blocks" else self._responses

    def lives(self, done: Results) -> Sequence[Life]:
        if self._lives is not None:
            return self._lives
        outputs = self._outputs(done)
        lives = [self._life(method, outputs) for method in self._service.methods]
        # With a record they hold its blocks, which the points of a sweep cannot all keep.
        self._lives = None if self._record else lives
        return lives

    def state_rates(self, done: Results) -> Array:
        """(methods, states): the damage per second of the mean material."""
        if len(self._mean_rates) < len(self.method_names):
            outputs = self._outputs(done)
            for method in self._service.methods:
                self._rates_of(self._damages(method, outputs))
        return np.array([self._mean_rates[name] for name in self.method_names])

    def _rates_of(self, damages: Sequence[StateDamage]) -> Array:
        rates = state_rates(self._service, dict(enumerate(damages)), {}, 1)[:, 0]
        self._mean_rates[damages[0].method.name] = rates
        return rates

    def _outputs(self, done: Results) -> dict[str, Array]:
        return {name: done.read(name) for stage in self.stages for name in stage.outputs}

    @cached_property
    def _nominal(self) -> MixedDamage:
        """By Dirlik's method, of the states that do the most damage."""
        order = np.argsort(-self._service.nominal_shares, kind="stable")[:_TYPICAL_STATES]
        states = [self._service.states[place] for place in order]
        return MixedDamage([(one.share, StateDamage(one, dirlik.METHOD)) for one in states])

    def _damages(self, method: Method, outputs: Mapping[str, Array]) -> list[StateDamage]:
        damages = []
        for place, (state, blocks) in enumerate(
            zip(self._service.states, self._states, strict=True)
        ):
            own = {name: outputs[name][:, self._blocks.span(place)] for name in blocks.rows}
            damages.append(StateDamage(state, method, *blocks.collectives(method, own)))
        if method.needs == "cycles" and self._responses.nodes:
            ratios = outputs["response_ratios"][self.method_names.index(method.name)]
            for place, correction in self._responses.corrections(ratios).items():
                one = damages[place]
                ratio = counted_over_formula(one.state.model, method, one.collective).item()
                damages[place] = replace(one, correction=correction.relative_to(ratio))
        return damages

    def _life(self, method: Method, outputs: Mapping[str, Array]) -> Life:
        service, damages = self._service, self._damages(method, outputs)
        mixed = MixedDamage.of(service, damages, self._uncertainty)
        life = Life(
            method.name, self._uncertainty, mixed if self._record else mixed.without_blocks()
        )
        if not self.scatters:
            return life
        shares = service.damage_shares(self._rates_of(damages))
        mean = StateScatter(service, self._states, damages, {}, shares)
        if self.is_measured or not self._record:
            materials = Materials.along_life(life, self._nominal, alike=self._keeps_shape)
            scatters = mean.at(materials.values)
        if self.is_measured:
            errors = materials.table([one.measurement_error() for one in scatters])
            life = replace(life, measurement_error=errors, record_error=mean.measurement_error())
        if self._record:
            return self._with_record(life, mixed, mean.record_factor())
        if self._planned_record and not self.is_measured:
            variance = mean.of_records().scatter_time / self._planned_record
            life = replace(life, record_error=float(np.sqrt(np.log1p(variance))))
        return replace(life, scatter=self._service_scatter(materials, scatters, mean))

    @property
    def _keeps_shape(self) -> bool:
        """Whether no variable changes a spectrum's shape, or one state more than another."""
        states = self._service.states
        shaped = any(key in one.variables for one in states for key in one.model.shape_keys)
        return not shaped and all(one.variables == states[0].variables for one in states)

    def _with_record(self, life: Life, mixed: MixedDamage, ratio: float) -> Life:
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = mixed({}, np.arange(self._blocks.counts.max()))
            factors = rates / MixedDamage(mixed.paired_terms)({})
            scatter = RecordScatter.fit(factors).weighed(factors, ratio)
        error = np.hypot(scatter.whole_deviation, np.nan_to_num(life.record_error))
        return replace(life, scatter=scatter, record_error=float(error))

    def _service_scatter(
        self, materials: Materials, scatters: Sequence[StateScatter], mean: StateScatter
    ) -> ServiceScatter:
        found = [one.of_service() for one in scatters]
        load = self._service.leading.model.load
        is_counted = any(one.blocks is not None for one in mean.damages)
        return ServiceScatter(
            materials.table([one.scatter_time for one in found]),
            max(FEWEST_CYCLES / load.crossing_rate, load.slowest_time),
            materials.table([one.mean_error for one in found]),
            materials.table([one.cv_error for one in found]),
            is_counted and not 0 < mean.of_service().mean_error <= _LARGEST_MEAN_ERROR,
            any(one.load.departure or one.load.beyond_spectrum for one in self._service.models),
        )

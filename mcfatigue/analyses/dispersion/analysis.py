"""The plan and the summary of `[dispersion]`."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mcfatigue.analyses.dispersion.checks import dispersion_checks, dispersion_warnings
from mcfatigue.analyses.dispersion.chunk import CRITERION_TERMS
from mcfatigue.analyses.dispersion.control import of_each_state, require_control
from mcfatigue.analyses.dispersion.keys import Dispersion
from mcfatigue.analyses.dispersion.long_record import for_one_long_record
from mcfatigue.analyses.dispersion.no_strength import without_damage
from mcfatigue.analyses.dispersion.precision import Precision, blocks_wanted
from mcfatigue.analyses.dispersion.record_errors import (
    mean_ends,
    short_record_warnings,
    weighed_cvs,
)
from mcfatigue.analyses.dispersion.sample import Sample
from mcfatigue.analyses.dispersion.sampler import finished_items, sampler_for
from mcfatigue.analyses.protocol import ChunkFunction, Results, Summary
from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.model.service import ServiceLife, require_state_cycles
from mcfatigue.model.service_scatter import service_cv
from mcfatigue.probability.control import controlled_mean_and_variance
from mcfatigue.probability.dispersion import COVARIANCE_MODELS, mean_and_variance
from mcfatigue.probability.looks import FEWEST_BLOCKS
from mcfatigue.study.schema import Study
from mcfatigue.study.service import build_service


class DispersionAnalysis:
    """A block of a service life is one record of each state, weighted by the states' shares."""

    name = "dispersion"

    def __init__(self, service: ServiceLife, section: Dispersion) -> None:
        self._service, self._section = service, section
        self._criterion = service.models[0].criterion
        self.uses = {"dispersion": True}
        self.sampler = sampler_for(service, section)
        self.stages = [self.sampler.stage]

    @property
    def coordinates(self) -> Mapping[str, Sequence[float] | Sequence[str]]:
        labels: dict[str, Sequence[float] | Sequence[str]] = {
            "method": self._service.method_names,
            "duration": self._section.durations,
            "target_cv": self._section.target_cv,
            "covariance": COVARIANCE_MODELS,
        }
        if self._criterion.is_multiaxial:
            labels["projection"] = range(1, self._service.channel_slots + 1)
        return labels

    def prepare(self, stage: str, done: Results) -> ChunkFunction:
        return self.sampler.chunk

    def state_rates(self, done: Results) -> Array:
        """(methods, states): the damage per second of the longest blocks."""
        durations = self._section.durations
        column = int(np.argmax(durations))
        longest = (one[:, :, column] for one in self.sampler.by_state(done))
        return self.state_moments(longest, done, column)[0].T / max(durations)

    def blocks_used(self, done: Results) -> int:
        return self._sample(done).blocks

    def rate_ends(self, done: Results) -> Array:
        """(low and high, methods): the interval of the total of those rates."""
        sample, durations = self._sample(done), self._section.durations
        values = sample.with_peak_bias(sample.scatter())
        ends = np.array([values["mean_damage_low"], values["mean_damage_high"]])
        return ends[..., np.argmax(durations)] / max(durations)

    def _sample(self, done: Results) -> Sample:
        items = finished_items(self.sampler, done)
        return Sample(self._service, self._section, self.sampler, done, items)

    def state_moments(
        self, chunks: Iterable[Array], done: Results, column: int
    ) -> tuple[Array, Array]:
        """Mean and variance of `chunks`: multiples of `by_state` at one duration."""
        if not self._section.control_variate:
            return mean_and_variance(chunks)
        controls = (of_each_state(one)[:, None, column] for one in self.sampler.controls(done))
        return controlled_mean_and_variance(zip(chunks, controls, strict=True))

    def wanted(self, stage: str, done: Results, items: int) -> int:
        sampler = self.sampler
        if items == sampler.stage.items:
            return items
        blocks = FEWEST_BLOCKS
        if items:
            blocks = blocks_wanted(Sample(self._service, self._section, sampler, done, items))
        return min(blocks * sampler.items_per_block, sampler.stage.items)

    def summarise(self, done: Results) -> Summary:
        service, sample = self._service, self._sample(done)
        section = self._section.model_copy(update={"blocks": sample.blocks})
        analytic, errors = np.array(
            [service_cv(service, method, section.durations) for method in service.methods]
        ).swapaxes(0, 1)
        rates = [service.damage_rate(method) for method in service.methods]
        values = self._simulated(sample) | {
            "cv_analytic": analytic,
            "expected_damage": np.outer(rates, section.durations),
        }
        # The checks are of the simulation, to which the record's PSD is the true one.
        checks = dispersion_checks(service, section, values, errors)
        values |= sample.with_peak_bias(values)
        if service.is_measured:
            of_mean, of_variance = sample.state_shares
            values |= weighed_cvs(service, section, values, of_variance)
            values |= mean_ends(service, values, np.array(section.durations), of_mean)
        values |= sample.required(values)
        warnings = dispersion_warnings(service, section, values)
        if service.is_measured:
            warnings += short_record_warnings(service, section, of_variance)
        if section.precision is not None:
            precision = Precision.of(sample, values)
            values |= precision.values
            warnings = [*precision.warnings, *warnings]
        ends, doubts = for_one_long_record(service, section, values)
        summary = Summary(values | ends, checks, [*warnings, *doubts])
        has_strength = service.models[0].recipe.has_strength
        return summary if has_strength else without_damage(summary, section.blocks)

    def _simulated(self, sample: Sample) -> dict[str, Array]:
        service, sampler, values = self._service, self.sampler, sample.scatter()
        shape = len(COVARIANCE_MODELS), len(self._section.durations)
        values["cv_covariance"] = np.full(shape, np.nan)
        if not service.is_one_load:
            values["damage"] = np.concatenate(list(sample.totals()), axis=-1)
        if service.counts_cycles:
            counted = [method.needs for method in service.methods].index("cycles")
            mean = values["mean_damage"][counted]
            values["cv_covariance"] = sampler.covariance_cvs(sample.done, sample.items, mean)
        if self._criterion.needs_torsion:
            means = np.moveaxis(sampler.criterion_means(sample.done, sample.items), -1, 0)
            values |= dict(zip(CRITERION_TERMS, means, strict=False))
            values["damage_share"] = np.moveaxis(means[len(CRITERION_TERMS) :], 0, -1)
        return values


def completed(study: Study) -> Study:
    """With `record_duration` among the durations, since the plan rests on such records."""
    section = study.dispersion
    records = study.sweep.get("dispersion.record_duration", [section.record_duration])
    durations = list(dict.fromkeys([*section.durations, *filter(None, records)]))
    if durations == section.durations:
        return study
    return study.model_copy(
        update={"dispersion": section.model_copy(update={"durations": durations})}
    )


def plan(study: Study) -> DispersionAnalysis:
    section, service = study.dispersion, build_service(study)
    if not service.scatters:
        raise InputError(
            "dispersion: a sine is the same in every block, so its damage does not scatter. "
            "Use a random load, or remove [dispersion]."
        )
    shortest = min(section.durations)
    key = "record_duration" if shortest == section.record_duration else "durations"
    require_state_cycles(service, f"dispersion.{key}", shortest)
    if section.control_variate:
        require_control(service, section)
    return DispersionAnalysis(service, section)

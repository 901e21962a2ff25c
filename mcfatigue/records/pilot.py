"""One or more pilot records of a load, counted and pooled."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.fitting.own_scatter import CountedPieces, OwnScatter
from mcfatigue.fitting.verdict import Verdict
from mcfatigue.loads.diagnosis import Diagnosis
from mcfatigue.loads.estimate import power_time, require_samples
from mcfatigue.loads.measurement import Resolution, resolving_segments
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.probability.dispersion import class_sums, covariance_cvs
from mcfatigue.records.counted import CountedRecord, count_record
from mcfatigue.records.measured import Record
from mcfatigue.records.request import Request
from mcfatigue.study.record_files import require_alike

_FEWEST_CYCLES, _CLASSES, _MOST_BLOCKS = 10, 64, 1024
# A PSD that is still this much sharper with segments twice as long is not resolved.
_UNRESOLVED = 1.35
FEWEST_MEMORIES = 30


@dataclass(frozen=True, eq=False)
class Pilot:
    records: Sequence[Record]
    counted: Sequence[CountedRecord]
    rate: float
    # The two lengths of segment of its PSDs.
    segments: Sequence[int]

    @classmethod
    def of(cls, records: Sequence[Record], request: Request) -> "Pilot":
        rates = [one.sample_rate or 0.0 for one in records]
        if not all(rates):
            raise InputError(f"The record has no time column. Give {request.spell('sample_rate')}.")
        require_alike([str(one.file) for one in records], rates, [one.unit for one in records])
        shortest = min(one.values.samples for one in records)
        require_samples(shortest)
        segments = resolving_segments(shortest, max(8 // len(records), 4))
        counted = [count_record(one, request.curve(), request, segments) for one in records]
        pilot, cycles = (
            cls(records, counted, rates[0], segments),
            sum(c.totals.count for c in counted),
        )
        if pilot.spectrum and (cycles < _FEWEST_CYCLES or not 0 < pilot.damage < np.inf):
            raise InputError(
                f"The record has {cycles:g} cycle(s) and a damage of {pilot.damage:g}, "
                "from which no scatter follows. Give a longer one, and check the units."
            )
        return pilot

    @cached_property
    def durations(self) -> list[float]:
        return [(one.values.samples - 1) / self.rate for one in self.records]

    @property
    def duration(self) -> float:
        return sum(self.durations)

    @property
    def damage(self) -> float:
        return sum(one.totals.damage for one in self.counted)

    @property
    def mean(self) -> float:
        return float(np.average([one.survey.mean for one in self.counted], weights=self.durations))

    @cached_property
    def _spectra(self) -> list[list[Spectrum]]:
        """For each length of segment, that of each record."""
        return [[c.survey.spectrum(self.rate, one) for c in self.counted] for one in self.segments]

    def _pooled(self, spectra: Sequence[Spectrum]) -> Spectrum:
        if len(spectra) == 1:
            return spectra[0]
        parts = zip(spectra, np.array(self.durations) / self.duration, strict=True)
        frequency = max((one.frequency for one in spectra), key=len)
        density = sum(
            share * np.interp(frequency, one.frequency, one.density[:, 0, 0], 0, 0)
            for one, share in parts
        )
        return Spectrum.from_table(frequency, np.asarray(density))

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._pooled(self._spectra[0])

    @cached_property
    def resolution(self) -> Resolution:
        samples = sum(one.values.samples for one in self.records)
        spectra = list(map(self._pooled, self._spectra))
        return Resolution.of(spectra, self.segments, samples, self.rate)

    @property
    def memories(self) -> float:
        """How many times it holds the memory of its PSD; too few if that is not resolved."""
        count = self.duration / power_time(self.spectrum)
        return (
            count if self.resolution.sharpening < _UNRESOLVED else min(count, FEWEST_MEMORIES / 2)
        )

    @cached_property
    def diagnoses(self) -> list[Diagnosis]:
        pairs = zip(self.counted, self._spectra[0], strict=True)
        return [one.survey.diagnosis(self.rate, spectrum) for one, spectrum in pairs]

    @cached_property
    def verdict(self) -> Verdict:
        """Of the records about their common mean: no cycle spans two of them."""
        stresses = [
            one.values.scaled(one.gain, one.offset + (self.mean - counted.survey.mean))
            for one, counted in zip(self.records, self.counted, strict=True)
        ]
        return Verdict.of(stresses, self.rate, refit=True)

    @cached_property
    def own_scatter(self) -> OwnScatter:
        first, second = self.spectrum.moments([0, 2]).ravel()
        records = [
            CountedPieces(one.pieces, one.length, duration, one.survey.mean)
            for one, duration in zip(self.counted, self.durations, strict=True)
        ]
        return OwnScatter.of_cycles(records, np.sqrt(second / first))

    def covariance_shares(self) -> Array:
        """CV²·T by the three covariance models, over that by the full one."""
        largest, matrices = max(one.totals.largest_range for one in self.counted), []
        by_class = np.zeros(_CLASSES)
        length = max(self.duration / min(self.own_scatter.blocks + 1, _MOST_BLOCKS), 1e-300)
        for counted, duration in zip(self.counted, self.durations, strict=True):
            blocks = max(round(duration / length), 1)
            counts = np.zeros(blocks * _CLASSES)
            for piece in counted.pieces():
                cycles = piece.cycles
                classes = np.minimum(_CLASSES * cycles.range / largest, _CLASSES - 1).astype(int)
                by_class += np.bincount(classes, piece.damage / self.damage, _CLASSES)
                for reversals in (cycles.first, cycles.second):
                    places = piece.positions[reversals] / counted.length
                    block = np.minimum(places * blocks, blocks - 1).astype(int)
                    counts += np.bincount(block * _CLASSES + classes, cycles.count / 2, counts.size)
            matrices.append(counts.reshape(blocks, _CLASSES))
        matrix = np.vstack(matrices)
        each = by_class / np.maximum(matrix.sum(axis=0), 1e-300)
        models = covariance_cvs(class_sums(matrix, each), each) ** 2
        return models / max(models[-1], 1e-300)

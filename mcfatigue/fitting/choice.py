"""The load that a study simulates for its records."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.rainflow import count_history
from mcfatigue.fitting.evidence import Evidence
from mcfatigue.fitting.own_scatter import OwnScatter
from mcfatigue.fitting.table import load_table, table_text
from mcfatigue.fitting.trial import CountedSamples
from mcfatigue.fitting.verdict import Verdict
from mcfatigue.loads.estimate import pooled_spectrum
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.load import Load, Origin
from mcfatigue.loads.recovery import parabola_peaks
from mcfatigue.loads.resampled import ResampledLoad
from mcfatigue.loads.signal import Signal

# A stretch is twice the span of a block, so that its ends hide under 7 % of a slow scatter.
_STRETCH_SPANS, _FEWEST_STRETCHES = 2, 6
# Records that differ at any of these slopes are spliced whole. The first gives the span.
_SLOPES = (3, 5, 10)
# Records' means that lie so many RMS apart get a warning.
_NOTABLE_MEANS = 1.0
# So does this loss of damage between the samples at this slope, unless the record is a list of
# peaks, in which this share of the samples turn. So many samples tell.
_NOTABLE_LOSS, _LOSS_SLOPE, _ONLY_PEAKS, _LOSS_SAMPLES = 0.1, 5, 0.85, 2**18


def fitted_load(gaussian: GaussianLoad, records: Sequence[Array], rate: float) -> Load:
    """`gaussian` is the load of their PSD. A record is (samples, components)."""
    if len(records) > 1:
        gaussian, records = _about_one_mean(gaussian, records, rate)
    return _chosen(gaussian, records, rate)


def _about_one_mean(
    gaussian: GaussianLoad, records: Sequence[Array], rate: float
) -> tuple[GaussianLoad, list[Array]]:
    """No cycle spans two records, so the steps between their means are no part of the load."""
    origin, means = gaussian.origin, np.array([one.mean(axis=0) for one in records])
    common = np.array(list(gaussian.own_means.values()))
    records = [one - mean + common for one, mean in zip(records, means, strict=True)]
    spans = np.ptp(means, axis=0)
    if spans.max() > _NOTABLE_MEANS * np.concatenate(records).std(axis=0).max():
        widest = means[:, spans.argmax()]
        warning = (
            f"The records' means differ, from {widest.min():.4g} to {widest.max():.4g} before "
            "load.scale. All are simulated about their common mean, so a change from one mean to "
            "another does no damage. Where the mean stress matters, give the records as states."
        )
        origin = replace(origin, warnings=[*origin.warnings, warning])
    spectrum = pooled_spectrum(records, rate)
    return GaussianLoad.from_spectrum(spectrum, gaussian.components, origin=origin), records


def _chosen(gaussian: GaussianLoad, records: Sequence[Array], rate: float) -> Load:
    names = gaussian.components
    gauges = {
        name: [one[:, column] for one in records]
        for column, name in enumerate(names)
        if any(np.ptp(one[:, column]) for one in records)
    }
    for name, gauge in gauges.items():
        verdict = Verdict.of(list(map(Signal.of, gauge)), rate, refit=len(names) == 1)
        if verdict.model and len(names) == 1:
            return _fitted(verdict, gaussian)
        if verdict.model and verdict.model.is_gaussian:
            continue
        why = "It is not a stationary Gaussian load." if verdict.model else verdict.failure
        return _resampled(gaussian, records, rate, f"Component {name}: " * (len(names) > 1) + why)
    return gaussian


def _noted(origin: Origin, *notes: str) -> Origin:
    return replace(origin, notes=[*origin.notes, *notes])


def _fitted(verdict: Verdict, gaussian: GaussianLoad) -> Load:
    origin, fit, (mean,) = gaussian.origin, verdict.fit, gaussian.own_means.values()
    assert origin.measurement is not None
    assert fit is not None
    measurement = replace(origin.measurement, weigh=Evidence(verdict))
    if fit.is_gaussian:
        return replace(gaussian, origin=replace(origin, measurement=measurement))
    measurement = replace(measurement, blocks=np.inf)
    note = (
        "Blocks are drawn from a model fitted to the record, about the record's own mean plus "
        "load.mean. The record lies among the model's own. The model, before load.scale:\n"
    )
    origin = _noted(origin, note + table_text(load_table(fit, mean)))
    return fit.load(gaussian.components, replace(origin, measurement=measurement))


def _resampled(gaussian: GaussianLoad, records: Sequence[Array], rate: float, why: str) -> Load:
    origin, durations = gaussian.origin, [len(one) / rate for one in records]
    assert origin.measurement is not None
    found = np.array(
        [
            _own_scatters([one[:, column] for one in records], rate, gaussian.crossing_rate)
            for column in range(len(gaussian.components))
            if any(np.ptp(one[:, column]) for one in records)
        ]
    )
    total, span = sum(durations), max(one.span for one in found[:, 0])
    if any(one.between for one in found.flat):
        stretch, blocks = max(durations), len(records) - 1.0
        how = f"whole records, since the {len(records)} differ by more than each one's own scatter"
    else:
        stretch = min(_STRETCH_SPANS * span, total / _FEWEST_STRETCHES, max(durations))
        how, blocks = f"stretches of about {stretch:.3g} s of the record", total / stretch - 1
    measurement = replace(origin.measurement, blocks=blocks, weigh=Evidence())
    note = (
        f"{why} So the answer rests on the record's own cycles: blocks are made of {how}. They "
        "hold no peak beyond the record's highest."
    )
    warnings = [*origin.warnings, *_lost_peaks(records[0])]
    origin = replace(_noted(origin, note), measurement=measurement, warnings=warnings)
    return ResampledLoad.of(replace(gaussian, origin=origin), records, rate, stretch)


def _lost_peaks(record: Array) -> list[str]:
    """Of the strongest gauge. Only the user knows whether the load is smooth."""
    values = record[:_LOSS_SAMPLES, record.std(axis=0).argmax()].astype(float)
    cycles, turns = count_history(values)
    if not 2 < turns.size < _ONLY_PEAKS * values.size:
        return []
    peaks = np.array([cycles.reversals, parabola_peaks(values, turns)]) / np.ptp(values)
    ranges = np.abs(peaks[:, cycles.first] - peaks[:, cycles.second])
    own, smooth = (cycles.count * ranges**_LOSS_SLOPE).sum(axis=1)
    return [
        f"The record's own cycles are counted at its samples, {2 * values.size / turns.size:.1f} a "
        f"cycle. If the load is smooth, that loses about {100 * (1 - own / smooth):.0f} % of the "
        f"damage at a slope of {_LOSS_SLOPE}, which no interval holds. Resample the record at a "
        "higher rate."
    ] * bool(own < (1 - _NOTABLE_LOSS) * smooth)


def _own_scatters(gauge: Sequence[Array], rate: float, cycle_rate: float) -> list[OwnScatter]:
    """At each of the slopes."""
    counted = [CountedSamples.of(one, rate) for one in gauge]
    largest, durations = max(map(np.ptp, gauge)), [one.duration for one in counted]
    found: list[OwnScatter] = []
    for slope in _SLOPES:
        series = [
            one.timeline(one.cycles.count * (one.cycles.range / largest) ** slope, cycle_rate)
            for one in counted
        ]
        found.append(OwnScatter.of(series, durations, found[0].span if found else None))
    return found

"""`mcfatigue.estimate_damage`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mcfatigue.damage.spectral import METHODS, damage_rate
from mcfatigue.loads.diagnosis import diagnose
from mcfatigue.loads.estimate import FEWEST_SAMPLES, estimate_spectrum
from mcfatigue.materials.curves import Curve, breaks_within_100_cycles
from mcfatigue.materials.stress_life import StressLife
from mcfatigue.records.counted import CountedRecord, count_record
from mcfatigue.records.request import Measured, Request, Source, validated
from mcfatigue.study.fields import Positive

_EQUIVALENT_HERTZ = 1.0
_STRAIN_LIFE_CYCLES = 1e6


@dataclass(frozen=True)
class DamageEstimate:
    """Its fields are the keys of `mcfatigue damage --json`. Dictionaries are by method."""

    # Of the whole history, or of one second of a PSD.
    damage: dict[str, float]
    # In seconds, if the duration is known; and in repeats of the history.
    life: dict[str, float]
    repeats: dict[str, float]
    # The fully reversed stress that does the same damage in `equivalent_cycles`.
    equivalent_amplitude: dict[str, float]
    equivalent_range: dict[str, float]
    equivalent_cycles: float
    cycle_count: float | None
    duration: float | None
    sample_rate: float | None
    mean: float
    rms: float
    # The estimated share of the rainflow damage that falls between the samples.
    peak_loss: float | None
    notes: list[str]
    warnings: list[str]


class DamageRequest(Request):
    equivalent_cycles: Positive | None = None


def estimate_damage(source: Source, **options: Any) -> DamageEstimate:
    """Damage, life and damage-equivalent stress of a history, or with `psd=True` of a PSD.

    `source` is a file, an array of stresses in MPa, or for a PSD a pair (frequency, density).
    The keywords are the flags of `mcfatigue damage`, with `_` for `-`. The curve is `slope`,
    `strength` and `cycles`, or a packaged `material`. Bad input raises `InputError`.
    """
    return assess(source, validated(DamageRequest, options))[0]


def assess(source: Source, request: DamageRequest) -> tuple[DamageEstimate, CountedRecord | None]:
    curve = request.curve()
    measured = request.read(source)
    values, rate, spectrum = measured.history, measured.sample_rate, measured.spectrum
    damage, warnings, counted = {}, list(measured.warnings), None
    duration: float | None = 1.0
    if values is not None:
        counted = count_record(values, curve, request)
        damage["rainflow"] = float(counted.damage.sum())
        duration = (values.size - 1) / rate if rate and values.size > 1 else None
        warnings += counted.warnings
        if rate and values.size >= FEWEST_SAMPLES and counted.cycles.count.size:
            spectrum = estimate_spectrum(values, rate)
            warnings += [
                f"{fault} The spectral methods assume that it is: rely on rainflow."
                for fault in diagnose(values, rate).faults
            ]
    if spectrum is not None and duration:
        moments = spectrum.moments()[:, 0, 0]
        damage |= {
            m: duration * float(damage_rate(m, moments, curve, measured.mean)) for m in METHODS
        }
    reference = float(curve.cycles) if isinstance(curve, StressLife) else _STRAIN_LIFE_CYCLES
    cycles = request.equivalent_cycles or (_EQUIVALENT_HERTZ * duration if duration else reference)
    amplitudes = {method: _amplitude(curve, value / cycles) for method, value in damage.items()}
    repeats = {method: 1 / value if value else np.inf for method, value in damage.items()}
    rms = _rms(measured)
    estimate = DamageEstimate(
        damage=damage,
        life={method: duration * value for method, value in repeats.items()} if duration else {},
        repeats=repeats if values is not None else {},
        equivalent_amplitude=amplitudes,
        equivalent_range={method: 2 * value for method, value in amplitudes.items()},
        equivalent_cycles=cycles,
        cycle_count=float(counted.cycles.count.sum(dtype=float)) if counted else None,
        duration=duration,
        sample_rate=rate,
        mean=measured.mean,
        rms=rms,
        peak_loss=counted.peak_loss if counted else None,
        notes=[*measured.notes, *_notes(curve, measured)],
        warnings=[*warnings, *_curve_warnings(curve, request, damage, measured.mean, rms)],
    )
    return estimate, counted


def _rms(measured: Measured) -> float:
    if measured.spectrum is not None:
        return float(np.sqrt(measured.spectrum.moments([0]).item()))
    return (
        float(measured.history.std())
        if measured.history is not None and measured.history.size
        else 0.0
    )


def _amplitude(curve: Curve, damage: float) -> float:
    """At which one fully reversed cycle does this damage, on the curve without its limit."""
    if not 0 < damage < np.inf:
        return damage
    smooth = curve.smooth()
    low, high = (-200.0, 200.0) if isinstance(curve, StressLife) else (-10.0, 15.0)
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if smooth.damage(np.exp(middle)) < damage else (low, middle)
    return float(np.exp(high))


def _notes(curve: Curve, measured: Measured) -> list[str]:
    notes = []
    if not isinstance(curve, StressLife):
        notes.append("The material has no S-N curve, so the damage is by strain-life and Neuber.")
    if measured.history is not None and measured.sample_rate is None:
        notes.append("Without a sample rate there is no life in seconds, and no spectral method.")
    return notes


def _curve_warnings(
    curve: Curve, request: Request, damage: dict[str, float], mean: float, rms: float
) -> list[str]:
    warnings = []
    if np.isinf(list(damage.values())).any():
        warnings.append(
            "The damage is infinite: a mean stress alone breaks the part. Check the units."
        )
    if not curve.uses_mean and abs(mean) > rms > 0:
        warnings.append(
            f"The mean stress of {mean:.4g} MPa has no effect without "
            f"{request.spell('mean_stress')}."
        )
    if request.material and breaks_within_100_cycles(curve, rms):
        warnings.append(
            f"A stress of {rms:.4g} MPa RMS breaks this material within 100 cycles. "
            "Check the units."
        )
    return warnings

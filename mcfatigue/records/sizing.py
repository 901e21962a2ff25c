"""How long to measure, from a PSD or from pilot records."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from mcfatigue.errors import InputError
from mcfatigue.fitting.table import load_table
from mcfatigue.model.analytic import analytic_cv
from mcfatigue.model.model import Model
from mcfatigue.model.scatter_estimate import ScatterTime, Target, gaussian_scatter
from mcfatigue.presentation.notebook import ShownAsTables
from mcfatigue.probability.dispersion import COVARIANCE_MODELS
from mcfatigue.records.measured import FileOrArray, MeasuredPsd, Progress, Record, read_source
from mcfatigue.records.pilot import Pilot
from mcfatigue.records.pilot_scatter import PilotScatter, quick_model
from mcfatigue.records.request import Request
from mcfatigue.records.unused import cancelled_in_sizing, unused_warnings
from mcfatigue.study.fields import Fraction

_DEFAULT_CV, _DEFAULT_CONFIDENCE = 0.05, 0.95
_FIRST_ORDER_CV = 0.5

Interval = tuple[float, float]


@dataclass(frozen=True)
class MeasurementSize(ShownAsTables):
    """Its fields are the keys of `mcfatigue size --json`. Durations are in s, intervals at 95 %."""

    # By rainflow. `basis` is "psd" for the formula, "simulation", or "blocks" of the pilot itself.
    required_duration: float
    required_duration_interval: Interval
    basis: str
    target_cv: float
    trusted: bool
    # Of a Gaussian load with this PSD.
    from_psd: float
    from_psd_interval: Interval
    # Of the spectral methods' own damage, from the PSD.
    by_method: dict[str, float]
    notes: list[str]
    warnings: list[str]
    # The rest is of a pilot: of all its records together.
    from_blocks: float | None = None
    from_blocks_interval: Interval | None = None
    by_covariance_model: dict[str, float] = field(default_factory=dict)
    blocks: int | None = None
    duration: float | None = None
    # With a slope alone, Σ count·amplitude^slope.
    damage: float | None = None
    damage_interval: Interval | None = None
    stationary: bool | None = None
    gaussian: bool | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    # Of the load. With a slope alone, `damage` is in this unit to the power of the slope.
    unit: str = "MPa"
    # As they were given. The JSON has them only in a list of several results.
    file: str | None = None
    column: int | str | None = None
    # What `target_cv` is of: "damage" or "equivalent".
    quantity: str = "damage"
    # The fitted load as a `[load]` table, where the answer rests on it.
    model: dict[str, Any] | None = None
    # Where the pilot is too short to tell: about how long a pilot would do.
    pilot_duration: float | None = None


class SizeRequest(Request):
    cv: Fraction | None = None
    error: Fraction | None = None
    confidence: Fraction | None = None
    quantity: Literal["damage", "equivalent"] = "damage"

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        cv, error, confidence = map(self.spell, ("cv", "error", "confidence"))
        if self.cv and self.error:
            raise ValueError(f"Give either {cv} or {error}, not both.")
        if self.confidence and not self.error:
            raise ValueError(f"{confidence} is that of an error. Give {error} with it.")
        if not (self.slope or self.material or self.study):
            raise ValueError(f"Give {self.spell('slope')}, or {self.spell('material')}.")
        return self

    @property
    def target_cv(self) -> float:
        """An error is two-sided, and the damage of a record that long is nearly normal."""
        if self.error is None:
            return self.cv or _DEFAULT_CV
        return self.error / NormalDist().inv_cdf((1 + (self.confidence or _DEFAULT_CONFIDENCE)) / 2)

    def target(self, damage_rate: float) -> Target:
        """The equivalent load at 1 Hz goes as a power of the damage: 1/k on one line."""
        if self.quantity == "damage":
            return Target(self.target_cv)
        low, high = (self.curve().amplitude_for(damage_rate * one) for one in (1, 1.01))
        power = np.log(high / low) / np.log(1.01) if 0 < low < np.inf else 1.0
        return Target(self.target_cv, round(float(power), 6))

    def _curve_defaults(self) -> dict[str, float]:
        """On one line, strength and cycles cancel."""
        bends = self.slope_after_knee or self.endurance_limit
        if self.material or self.strength or self.cycles or bends:
            return {}
        return {"strength": 1, "cycles": 1}


def size_column(
    sources: Sequence[FileOrArray], request: SizeRequest, progress: Progress | None = None
) -> MeasurementSize:
    """Several sources are records of one load."""
    if request.psd and len(sources) > 1:
        raise InputError(
            "Several files are pooled as records of one load, which PSDs are not. Give one PSD, "
            "or give them as load.states of a study."
        )
    curve, measured = request.curve(), [read_source(one, request, progress) for one in sources]
    if isinstance(first := measured[0], MeasuredPsd):
        size = _from_psd(first, request)
    else:
        size = _from_pilot(
            Pilot.of([m for m in measured if isinstance(m, Record)], request), request
        )
    doubts = [
        f"The 1/√T law does not hold for a CV above {_FIRST_ORDER_CV}. Ask for a smaller one."
    ] * (size.target_cv > _FIRST_ORDER_CV)
    cancelled = cancelled_in_sizing(request, curve)
    unused = unused_warnings(request, curve, is_simulated=True)
    read = [warning for one in measured for warning in one.warnings]
    of_curve = [*request.recipe().warnings, *map(request.respelled, curve.doubts())]
    warnings = [*read, *size.warnings, *of_curve, *doubts, *unused]
    return replace(
        size,
        trusted=size.trusted and not doubts,
        notes=list(dict.fromkeys([*(n for one in measured for n in one.notes), *size.notes]))
        + cancelled,
        warnings=list(dict.fromkeys(warnings)),
        unit=first.unit,
        file=first.file,
        column=first.column,
        quantity=request.quantity,
    )


def _by_method(model: Model, target: Target, bias: float = 1.0) -> dict[str, float]:
    exact = filter(model.is_exact, model.methods)
    times = {one.name: analytic_cv(model, one, [1]).item() ** 2 / bias for one in exact}
    return {name: target.of_damage(time) / target.cv**2 for name, time in times.items()}


def _durations(scatter: ScatterTime, target: Target) -> tuple[float, Interval]:
    found = scatter.times(target.cv**-2)
    return float(found.value), (float(found.low), float(found.high))


def _from_psd(measured: MeasuredPsd, request: SizeRequest) -> MeasurementSize:
    model = request.model(measured.spectrum, measured.mean)
    target = request.target(model.nominal.damage_rate.item())
    scatter = gaussian_scatter(quick_model(model, request), target)
    required, interval = _durations(scatter, target)
    return MeasurementSize(
        required_duration=required,
        required_duration_interval=interval,
        basis=scatter.basis,
        target_cv=target.cv,
        trusted=not scatter.doubts,
        from_psd=required,
        from_psd_interval=interval,
        by_method=_by_method(model, target),
        notes=["The load is taken to be stationary and Gaussian."],
        warnings=list(scatter.doubts),
    )


def _from_pilot(pilot: Pilot, request: SizeRequest) -> MeasurementSize:
    target = request.target(pilot.damage / pilot.duration)
    model = request.model(pilot.spectrum, pilot.mean)
    found, diagnoses = PilotScatter(pilot, model, request, target), pilot.diagnoses
    doubts = [suspect for one in pilot.counted for suspect in one.suspects] + found.doubts
    required, required_interval = _durations(found.chosen, target)
    from_psd, psd_interval = _durations(found.gaussian, target)
    from_blocks, blocks_interval = _durations(found.own, target)
    by_model = (from_blocks * pilot.covariance_shares()).tolist()
    shapes = [(one.skewness, one.kurtosis) for one in diagnoses]
    skewness, kurtosis = np.average(shapes, axis=0, weights=pilot.durations).tolist()
    return MeasurementSize(
        required_duration=required,
        required_duration_interval=required_interval,
        basis=found.chosen.basis,
        target_cv=target.cv,
        trusted=not doubts,
        from_psd=from_psd,
        from_psd_interval=psd_interval,
        by_method=_by_method(model, target, pilot.resolution.bias),
        notes=found.notes,
        warnings=[*(warning for one in pilot.counted for warning in one.warnings), *doubts],
        from_blocks=from_blocks,
        from_blocks_interval=blocks_interval,
        by_covariance_model=dict(zip(COVARIANCE_MODELS, by_model, strict=True)),
        blocks=pilot.own_scatter.blocks + 1,
        duration=pilot.duration,
        damage=pilot.damage,
        damage_interval=found.damage_interval,
        stationary=not any(one.unsteady for one in diagnoses),
        gaussian=all(one.gaussian for one in diagnoses),
        skewness=skewness,
        kurtosis=kurtosis,
        model=load_table(found.fit, pilot.mean) if found.fit else None,
        pilot_duration=found.pilot_duration,
    )

"""What `size` makes of a pilot's scatter: the answer, its notes, and whether the pilot will do."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.fitting.fit import Fit
from mcfatigue.fitting.weighing import ASIDE, FittedModel, Weighing, precision_for
from mcfatigue.loads.estimate import power_time, trimmed
from mcfatigue.loads.load import Origin
from mcfatigue.loads.measurement import WIDEST
from mcfatigue.model.model import Model
from mcfatigue.model.scatter_estimate import ScatterTime, Target, gaussian_scatter
from mcfatigue.presentation.wording import percent, seconds
from mcfatigue.probability.intervals import Z_95
from mcfatigue.records.pilot import FEWEST_MEMORIES, Pilot
from mcfatigue.records.request import Request

# A pilot needs so many blocks to tell. A longer one should end its interval within this factor.
_FEWEST_BLOCKS, _WANTED = 10, 2.5


def quick_model(model: Model, request: Request) -> Model:
    """Without the faint end of the PSD, which would set the sample rate of a simulation."""
    low, high = model.nominal_curve.smooth().damage(model.nominal_rms * np.array([0.002, 0.004]))
    if high < 7.9 * low:  # Below a slope of 3, many ripples can add up.
        return model
    return request.model(trimmed(model.channel_spectrum), model.nominal_mean)


@dataclass(frozen=True, eq=False)
class PilotScatter:
    """Each estimate is of the target's quantity. `model` is the Gaussian one of the pilot's PSD."""

    pilot: Pilot
    model: Model
    request: Request
    target: Target

    @cached_property
    def _fitted(self) -> FittedModel | None:
        pilot, resolution = self.pilot, self.pilot.resolution
        if (fit := pilot.verdict.model) is None:
            return None
        if fit.is_gaussian:
            model = quick_model(self.model, self.request)
        else:
            model = replace(self.model, load=fit.load(origin=Origin(means={"xx": pilot.mean})))
        errors = precision_for(pilot.own_scatter), resolution.bias, resolution.error
        return FittedModel(pilot.verdict, model, self.target, *errors)

    @cached_property
    def _weighing(self) -> Weighing:
        return Weighing(self._fitted, self.pilot.own_scatter, self.target)

    @property
    def own(self) -> ScatterTime:
        return self._weighing.own

    @property
    def chosen(self) -> ScatterTime:
        return self._weighing.chosen

    @cached_property
    def gaussian(self) -> ScatterTime:
        fit, resolution = self.pilot.verdict.model, self.pilot.resolution
        if fit and fit.is_gaussian and self._fitted:
            return self._fitted.with_psd_error
        found = gaussian_scatter(quick_model(self.model, self.request), self.target, *ASIDE)
        return found.times(1 / resolution.bias).widened(Z_95 * resolution.error)

    @property
    def fit(self) -> Fit | None:
        return self.pilot.verdict.model if self._weighing.by_model else None

    @property
    def _misfit(self) -> str:
        """Why the answer rests on the pilot's own blocks."""
        if self._fitted is None:
            return self.pilot.verdict.failure
        if self.pilot.own_scatter.between:
            return f"The {len(self.pilot.records)} records differ by more than each one's scatter."
        ratio = self.own.value / self._fitted.answer.scatter.value
        return (
            "The fitted model does not describe the record: on this curve, its blocks scatter "
            f"{ratio:.2g} times as much as the model's."
        )

    def _memories(self, fit: Fit) -> float:
        """Of its PSD, that the pilot holds. No record resolves a tone, so the rest counts."""
        if fit.tones:
            return self.pilot.verdict.duration / power_time(fit.spectrum)
        return self.pilot.memories

    @cached_property
    def pilot_duration(self) -> float | None:
        """How long a pilot would do, if this one is too short. Errors fall as 1/√T."""
        pilot, fit, reach = self.pilot, self.fit, np.log(self.chosen.high / self.chosen.value)
        lacks = [1.0]
        if fit is not None:
            lacks.append(FEWEST_MEMORIES / self._memories(fit))
        if fit is None and not pilot.own_scatter.between:
            lacks.append(_FEWEST_BLOCKS * pilot.own_scatter.span / pilot.duration)
        if fit is not None and fit.modulation:
            lacks.append(2 * _FEWEST_BLOCKS * fit.modulation.duration / pilot.duration)
        if max(lacks) <= 1 and reach <= np.log(WIDEST):
            return None
        return float(f"{pilot.duration * max(2 * max(lacks), (reach / np.log(_WANTED)) ** 2):.2g}")

    @property
    def doubts(self) -> list[str]:
        doubts = list(self.chosen.doubts)
        if self.pilot_duration is not None:
            doubts.append(
                "The pilot is too short to tell how this load scatters. A pilot of about "
                f"{seconds(self.pilot_duration)} would do, if it meets nothing slower or larger "
                "than this one did."
            )
        changes = dict.fromkeys(fault for one in self.pilot.diagnoses for fault in one.unsteady)
        # The tests are for a Gaussian load. Any other fails them by its nature.
        if changes and (doubts or (self.fit and self.fit.is_gaussian)):
            doubts.append(
                f"The record is not stationary: {'; '.join(changes)}. The answer takes that for "
                "chance. If these are different states, size each one by itself."
            )
        return doubts

    @property
    def notes(self) -> list[str]:
        pilot = self.pilot
        notes = [f"The {len(pilot.records)} records are pooled."] * (len(pilot.records) > 1)
        if self.fit is None:
            source = "the scatter between them" if pilot.own_scatter.between else "its own blocks"
            return [*notes, f"{self._misfit} So the answer rests on {source}."]
        if self.fit.is_gaussian:
            return [*notes, "The record lies among those of a Gaussian load with its PSD."]
        notes.append("The record lies among those of the model fitted to it.")
        if weight := self._weighing.own_weight:
            notes[-1] += (
                " Other loads would get the same fit, so on this curve its own blocks have "
                f"{percent(round(weight, 2))} of the weight, and the model the rest."
            )
        if pilot.verdict.trial.lognormal > 0.5:
            notes.append(
                "Its bursts look lognormal, so the answer allows for rarer and stronger ones than "
                "the record or the model holds."
            )
        return notes

    @property
    def damage_interval(self) -> tuple[float, float]:
        """Of the mean damage of such pilots, of which this is one lognormal draw.

        The CV is itself uncertain, so it is taken halfway up its interval.
        """
        time = np.sqrt(self.chosen.value * self.chosen.high) / self.target.of_damage(1)
        damage, variance = self.pilot.damage, np.log1p(time / self.pilot.duration)
        low, high = damage * np.exp(variance / 2 + np.array([-1, 1]) * Z_95 * np.sqrt(variance))
        return min(float(low), damage), float(high)

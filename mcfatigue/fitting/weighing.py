"""CV²·T of some records on one curve: by the model fitted to them, by their blocks, or by both.

`size` and a study of a history both take their answer from here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.fitting.fit import Fit
from mcfatigue.fitting.own_scatter import OwnScatter
from mcfatigue.fitting.sensitivity import Sensitivity
from mcfatigue.fitting.verdict import Verdict
from mcfatigue.loads.estimate import independent_segments, power_time
from mcfatigue.model.model import Model
from mcfatigue.model.powered_scatter import PoweredScatter, jackknife_groups
from mcfatigue.model.scatter_estimate import (
    ScatterTime,
    Target,
    gaussian_scatter,
    simulated_scatter,
)
from mcfatigue.probability.intervals import Z_95

# A simulation need only be a few times as precise as the records are. The effort bounds its cost.
_FINEST, _COARSEST, _EFFORT = 0.015, 0.06, 0.05
# The error and the effort of a simulation on which no answer rests.
ASIDE = _COARSEST, 0.01
# Student's t for the scatter of the refitted replicas.
_T_REPLICAS = 2.04
# The standard error of a median over that of a mean.
_MEDIAN_ERROR = 1.25
# Fewer blocks show no law of their damage, which is then taken to be lognormal.
_FEWEST_LUMPS = 30


def precision_for(own: OwnScatter) -> tuple[float, float]:
    """The error and the effort of a simulation that is weighed against these blocks."""
    error = float(np.clip(own.error / 4, _FINEST, _COARSEST))
    return error, _EFFORT * (_COARSEST / error) ** 2


@dataclass(frozen=True)
class ModelAnswer:
    scatter: ScatterTime
    # The part of its logarithm's standard error that is from the choice of the family.
    family_error: float
    # What is left of that part where the law of the gain is known.
    least_error: float
    # The part of that logarithm that is from the marginal's tail beyond the records.
    unseen_tail: float


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Of a verdict whose fit has passed. `model` has the fitted load, at any scale."""

    verdict: Verdict
    model: Model
    target: Target
    precision: tuple[float, float]
    # Of the records' PSD: the factor that it puts on CV²·T, and the error of its logarithm.
    psd_bias: float
    psd_error: float

    @property
    def fit(self) -> Fit:
        assert self.verdict.model is not None
        return self.verdict.model

    @cached_property
    def simulated(self) -> ScatterTime:
        """With no error but the simulation's."""
        find = gaussian_scatter if self.fit.is_gaussian else simulated_scatter
        return find(self.model, self.target, *self.precision)

    @cached_property
    def with_psd_error(self) -> ScatterTime:
        fit = self.fit
        if fit.is_gaussian:
            return self.simulated.times(1 / self.psd_bias).widened(Z_95 * self.psd_error)
        error = self._tone_error() if fit.tones else self.psd_error
        return self.simulated.widened(Z_95 * error * (not fit.modulation))

    @cached_property
    def answer(self) -> ModelAnswer:
        verdict, found, fit = self.verdict, self.with_psd_error, self.fit
        moves = Sensitivity(fit, self._damage, found.value / self.target.of_damage(1))
        logs, family = moves.log_ratios(verdict.trial.shapes), moves.family_error(verdict.duration)
        reach = _T_REPLICAS * logs.std(ddof=1)
        # What the fit clearly does to its own replicas, it did to the record.
        bias, noise = np.median(logs), _MEDIAN_ERROR * reach / np.sqrt(logs.size)
        found = found.times(1 if fit.is_gaussian else np.exp(np.clip(bias, -noise, noise) - bias))
        found = found.times(np.exp(verdict.trial.lognormal * moves.lognormal_ratio))
        least = moves.family_error(verdict.duration, law_known=True)
        unseen = max(moves.unseen_tail(verdict.duration), 0)
        return ModelAnswer(found.widened(reach).widened(Z_95 * family), family, least, unseen)

    def _tone_error(self) -> float:
        """No record resolves a tone, so it is the rest that counts. CV²·T goes as its variance²,
        and as its density at the tone, with which the tone beats: that is one line of the estimate.
        """
        fit, duration, rate = self.fit, self.verdict.duration, self.verdict.rate
        memories, segment = duration / power_time(fit.spectrum), rate / fit.spectrum.frequency[1]
        segments = independent_segments(round(duration * rate), round(segment))
        return float(np.sqrt(4 / memories + 1 / max(segments, 1)))

    def _damage(self, amplitudes: Array) -> Array:
        """Of amplitudes in the unit of the records."""
        model = self.model
        scale = model.nominal_rms / np.linalg.norm(model.load.basis_for({}))
        return model.nominal_curve.damage(scale * amplitudes, model.nominal_mean)


@dataclass(frozen=True, eq=False)
class Weighing:
    """Each estimate is of the target's quantity. `fitted` is None where no fit has passed."""

    fitted: FittedModel | None
    own_scatter: OwnScatter
    target: Target

    @cached_property
    def own(self) -> ScatterTime:
        return self._of_blocks(1.0)

    def _of_blocks(self, allowance: float) -> ScatterTime:
        """With this factor on the CV² of their damage. A power of it follows their own law."""
        damage = ScatterTime(*self.own_scatter.estimate(), "blocks").times(allowance)
        lumps, target = self.own_scatter.lumps, self.target
        if target.is_gentle or lumps is None or lumps.size < _FEWEST_LUMPS:
            return damage.times(target.of_damage(1))
        span = float(lumps.mean())
        known = np.full(len(jackknife_groups(lumps.size)), damage.value / span)
        value, error = PoweredScatter(lumps, target.power, known).for_target(target.cv)
        found, reach = damage.times(value * span / damage.value), Z_95 * np.nan_to_num(error)
        # The tail that the blocks lack is a guess, so a lognormal damage stays in the interval.
        high = max(found.high, target.of_damage(damage.high))
        low = min(found.low, found.value * np.exp(-reach))
        return replace(found, low=low, high=high)

    @cached_property
    def _completed(self) -> ScatterTime:
        """The blocks' estimate as it is set against the model's.

        The blocks know no more of the far tail than the fit does. So a marginal says itself what
        they lack, in place of the allowance that their lumpiness suggests.
        """
        fitted = self.fitted
        if fitted is None or fitted.fit.marginal.is_normal or fitted.fit.modulation:
            return self.own
        return self._of_blocks(np.exp(fitted.answer.unseen_tail - self.own_scatter.missed))

    @cached_property
    def by_model(self) -> ModelAnswer | None:
        """None where the answer rests on the blocks alone."""
        if self.fitted is None or self.own_scatter.between:
            return None
        own, found = self._completed, self.fitted.answer.scatter
        return None if own.low > found.high or own.high < found.low else self.fitted.answer

    @cached_property
    def own_weight(self) -> float:
        """The model and the blocks each weigh as much as they are known.

        Both have the record's noise. Beyond that, the model lies as far from the true load as its
        family leaves open, and as the blocks show. But under a lognormal gain a gap shows nothing:
        the blocks then hang on a few bursts, and mostly lie too low.
        """
        if self.fitted is None or (answer := self.by_model) is None:
            return 1.0
        if not answer.family_error:
            return 0.0
        gap = np.log(self._completed.value / answer.scatter.value)
        distances = np.array([answer.least_error, np.hypot(answer.family_error, gap)])
        weights = distances**2 / (distances**2 + self.own_scatter.error**2)
        chance = self.fitted.verdict.trial.lognormal
        return float(weights @ [chance, 1 - chance])

    @cached_property
    def chosen(self) -> ScatterTime:
        """The interval of the weighted mean also holds its step away from the model."""
        if self.by_model is None:
            return self.own
        found, weight = self.by_model.scatter, self.own_weight
        ends = [(one.value, one.low, one.high) for one in (self._completed, found)]
        value, low, high = np.exp([weight, 1 - weight] @ np.log(ends)).tolist()
        gap = float(np.log(found.value / value))
        blend = ScatterTime(value, low, high, found.basis, found.doubts if weight < 0.5 else ())
        return blend.widened(max(-gap, 0), max(gap, 0))

"""How CV²·T moves with the fitted shape. A simulation gives its level, and this only its ratios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.fitting.fit import Fit, Shape
from mcfatigue.loads.modulation import Modulation

_SCORES = np.linspace(0.05, 9.95, 100)
_RAYLEIGH = _SCORES * np.exp(-(_SCORES**2) / 2) * 0.1
# In cycles: the two reversals of a cycle of a broad spectrum come apart.
_LEAST_GROUP = 0.3
# Standard errors of ln CV²·T on any curve, from what the family fixes besides the tails: how bursts
# come and go, and that a marginal has no memory.
_MODULATION_ERROR, _MARGINAL_ERROR = 0.25, 0.15
# A record shows its tail up to the level that so many cycles pass.
_SEEN_CYCLES = 10
_FURTHEST = 20

# Gains and their probabilities.
Gains = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """By a narrow-band argument CV²·T is the length of a stretch times the CV² between stretches,
    plus the length of a group of cycles times the CV² within stretches.
    """

    fit: Fit
    # Takes amplitudes.
    damage: Callable[[Array], Array]
    # That of the fit, which sets the length of a group. With 0, the ratios are at their largest.
    scatter_time: float = 0.0

    def log_ratios(self, shapes: Sequence[Shape]) -> Array:
        """ln CV²·T of each shape over that of the fit."""
        return np.array([self._log_ratio(_heights(s), _gamma(s.cv), s.duration) for s in shapes])

    @property
    def lognormal_ratio(self) -> float:
        """ln CV²·T with a lognormal gain of the same CV, over that of the fit."""
        shape = self.fit.shape
        if not self.fit.modulation:
            return 0.0
        return self._log_ratio(_heights(shape), _lognormal(shape.cv), shape.duration)

    def unseen_tail(self, duration: float) -> float:
        """ln CV²·T over that with a tail that stops bending where a record this long ends."""
        shape = self.fit.shape
        straight = _straight_beyond(_heights(shape), duration / self._cycle)
        return -self._log_ratio(straight, _gamma(shape.cv), shape.duration)

    def family_error(self, duration: float, *, law_known: bool = False) -> float:
        """Standard error of ln CV²·T from taking a record of this length for one of the family.

        It is how far other loads lie on this curve that the record would give the same fit.
        With `law_known`, they all have one law of the gain.
        """
        fit, shape, errors = self.fit, self.fit.shape, [0.0]
        if fit.modulation and law_known:
            errors.append(_MODULATION_ERROR)
        elif fit.modulation:
            others = [law(shape.cv) for law in (_two_levels, _lognormal)]
            logs = [self._log_ratio(_heights(shape), one, shape.duration) for one in others]
            errors += [_MODULATION_ERROR, np.sqrt(np.mean(np.square(logs)))]
        if not fit.marginal.is_normal:
            errors += [_MARGINAL_ERROR, self.unseen_tail(duration)]
        return float(np.linalg.norm(errors))

    def _log_ratio(self, heights: Array, gains: Gains, duration: float) -> float:
        between, within = self._variances(heights, gains)
        with np.errstate(divide="ignore", invalid="ignore"):
            group, own = self._own
            found = np.log((duration * between + group * within) / own)
        return float(np.nan_to_num(found).clip(-_FURTHEST, _FURTHEST))

    @cached_property
    def _own(self) -> tuple[float, float]:
        """The length of a group, and the fit's CV²·T by this argument."""
        shape = self.fit.shape
        between, within = self._variances(_heights(shape), _gamma(shape.cv))
        between *= shape.duration
        group = max((self.scatter_time - between) / within, _LEAST_GROUP * self._cycle)
        return group, between + group * within

    @cached_property
    def _moments(self) -> Array:
        return self.fit.spectrum.moments([0, 2]).ravel()

    @property
    def _cycle(self) -> float:
        return float(np.sqrt(self._moments[0] / self._moments[1]))

    def _variances(self, heights: Array, gains: Gains) -> Array:
        """The CV² between stretches, and that of a cycle within them."""
        (levels, weights), rms = gains, np.sqrt(self._moments[0])
        tones = np.linalg.norm([tone.amplitude for tone in self.fit.tones])
        amplitudes = np.hypot(np.outer(levels, rms * heights), tones)
        damages = np.nan_to_num(self.damage(amplitudes), posinf=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            damages /= np.einsum("g,gz,z", weights, damages, _RAYLEIGH)
            means = np.einsum("gz,z->g", damages, _RAYLEIGH)
            within = np.einsum("g,gz,z", weights, (damages - means[:, None]) ** 2, _RAYLEIGH)
            return np.array([weights @ (means - 1) ** 2, within])


def _heights(shape: Shape) -> Array:
    """The amplitude of the cycle at each score, over the RMS."""
    heights = np.maximum.accumulate(np.abs(_SCORES + shape.h4 * (_SCORES**3 - 3 * _SCORES)))
    return heights / np.sqrt(1 + 2 * shape.h3**2 + 6 * shape.h4**2)


def _straight_beyond(heights: Array, cycles: float) -> Array:
    """With a tail that stops bending where a record of so many cycles stops showing it."""
    last = np.searchsorted(_SCORES, np.sqrt(2 * np.log(max(cycles / _SEEN_CYCLES, 2))))
    steps = np.diff(heights[last:])
    return np.append(heights[: last + 1], heights[last] + steps[0] * np.arange(1, steps.size + 1))


def _gamma(cv: float) -> Gains:
    return Modulation(cv, 1).quadrature(60) if cv > 0.01 else (np.ones(1), np.ones(1))


def _two_levels(cv: float) -> Gains:
    """With the first three moments of the gamma variance, and a ceiling."""
    low, high = 1 + cv**2 + np.array([-1, 1]) * cv * np.sqrt(1 + cv**2)
    return np.sqrt([low, high]), np.array([high - 1, 1 - low]) / (high - low)


def _lognormal(cv: float) -> Gains:
    """With the first two moments of the gamma variance, and a heavier tail."""
    scores, variance = np.linspace(-6, 12, 60), np.log1p(cv**2)
    weights = np.exp(-(scores**2) / 2)
    return np.exp(scores * np.sqrt(variance) / 2 - variance / 4), weights / weights.sum()

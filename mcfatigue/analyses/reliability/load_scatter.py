"""The load's own scatter, as a factor on the damage that depends on one standard normal u."""

from dataclasses import dataclass, replace

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.probability.dispersion import squared_cv
from mcfatigue.probability.intervals import Z_95

GROUPS = 50
_NODES, _RISING_DEGREE = 24, 6
_LEAST_POWER, _MOST_POWER = 0.05, 20


@dataclass(frozen=True)
class ByLife:
    """A positive number that depends on the material, as that of those that fail at each time."""

    log_lives: Array
    values: Array
    # A flag, since `NO_ERROR` is another object once it is pickled to a worker.
    is_given: bool = True

    def at(self, time: Values) -> Values:
        if self.values.size == 1:
            return self.values[0]
        with np.errstate(divide="ignore"):
            logs = np.interp(np.log(time), self.log_lives, np.log(np.maximum(self.values, 1e-300)))
        return np.exp(logs)


NO_ERROR = ByLife(np.zeros(1), np.zeros(1), is_given=False)


@dataclass(frozen=True)
class ServiceScatter:
    """The load runs on through the service time t: lognormal, with mean 1 and CV² ∝ 1/t."""

    # CV²·t
    scatter_time: ByLife
    # The law is not followed below this time, which holds a few cycles.
    shortest: float
    # Standard errors of ln(mean damage) and of ln CV, where a finite number of blocks gives them.
    mean_error: ByLife = NO_ERROR
    cv_error: ByLife = NO_ERROR
    # The blocks hold few or none of the cycles that damage the mean material.
    misses_cycles: bool = False
    # The load is not Gaussian, so the lognormal tail is itself in doubt.
    doubts_tail: bool = False

    def _variance(self, time: Values) -> Values:
        return np.log1p(self.scatter_time.at(time) / np.maximum(time, self.shortest))

    def log_factor(self, u: Array, time: Values) -> Array:
        variance = self._variance(time)
        return np.sqrt(variance) * u - variance / 2

    def log_life(self, mean_log_life: Array, u: Array) -> Array:
        """The time at which the damage is critical. The factor varies slowly, so this converges."""
        log_life = mean_log_life
        for _ in range(3):
            with np.errstate(over="ignore"):
                log_life = mean_log_life - self.log_factor(u, np.exp(log_life))
        return log_life

    def deviation(self, time: float) -> float:
        """Of the logarithm of the factor."""
        return float(np.sqrt(self._variance(time)))

    def error(self, u: Values, time: float) -> Values:
        deviation = self.deviation(time)
        error = np.hypot(self.mean_error.at(time), u * deviation * self.cv_error.at(time))
        if not self.doubts_tail:
            return error
        # By Cornish and Fisher. The skewness is 3 CV, within the 1 CV by which a gamma's is less.
        return np.hypot(error, deviation**2 * (u**2 - 1) / 6 / Z_95)


@dataclass(frozen=True, eq=False)
class RecordScatter:
    """One record is repeated through the service time, and its scatter never averages out.

    Sampling takes the block whose rank has the probability of u. FORM needs a smooth factor, and
    takes a polynomial through the blocks' logarithms against their normal scores.
    """

    # The blocks from the mildest to the worst, for the mean material.
    order: Array
    polynomial: np.polynomial.Polynomial
    # Beyond these scores there are no blocks, and the polynomial goes on as a straight line.
    ends: tuple[float, float]
    # The factor is e^shift times this power of the blocks' own.
    power: float = 1.0
    shift: float = 0.0

    @classmethod
    def fit(cls, factors: Array) -> "RecordScatter":
        from scipy.special import ndtri

        order = np.argsort(factors, kind="stable")
        scores = ndtri((np.arange(order.size) + 0.5) / order.size)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(factors[order])
        scores, logs = scores[np.isfinite(logs)], logs[np.isfinite(logs)]
        if scores.size < 10:
            return cls(order, np.polynomial.Polynomial([np.nan]), (0.0, 0.0))
        return cls(order, _rising_fit(scores, logs), (scores[0], scores[-1]))

    def weighed(self, factors: Array, ratio: float) -> "RecordScatter":
        """With `ratio` times the CV² of these factors, which it was fitted to, and their mean."""
        from scipy.optimize import brentq

        if ratio == 1 or not (np.isfinite(factors).all() and np.ptp(factors) > 0):
            return self
        relative = factors / factors.max()

        def excess(power: float) -> float:
            return squared_cv(relative**power) - ratio * squared_cv(relative)

        if excess(_LEAST_POWER) >= 0 or excess(_MOST_POWER) <= 0:
            power = _LEAST_POWER if ratio < 1 else _MOST_POWER
        else:
            power = brentq(excess, _LEAST_POWER, _MOST_POWER)
        shift = float(np.log(factors.mean() / np.mean(factors**power)))
        return replace(self, polynomial=power * self.polynomial + shift, power=power, shift=shift)

    def beyond_blocks(self, u: Array) -> Values:
        """The part of the factor's logarithm that the block of this score lacks."""
        if self.power == 1:
            return 0.0
        whole = self.log_factor(u, np.inf)
        return np.nan_to_num(whole - (whole - self.shift) / self.power)

    def log_factor(self, u: Array, time: Values) -> Array:
        inside = np.clip(u, *self.ends)
        return self.polynomial(inside) + self.polynomial.deriv()(inside) * (u - inside)

    def log_life(self, mean_log_life: Array, u: Array) -> Array:
        return mean_log_life - self.log_factor(u, np.inf)

    def deviation(self, time: float) -> float:
        """About the median."""
        return float(abs(self.polynomial.deriv()(0.0)))

    @property
    def whole_deviation(self) -> float:
        """Of the logarithm of the factor. It exceeds `deviation` where that is skewed."""
        scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        return float(np.sqrt(np.cov(self.log_factor(scores, np.inf), aweights=weights, ddof=0)))

    def error(self, u: Values, time: float) -> Values:
        """Standard error of the fit: each Hermite term of degree n has variance σ²/((n+1)! M)."""
        terms = 1 + u**2 / 2 + (u**2 - 1) ** 2 / 6 + (u**3 - 3 * u) ** 2 / 24
        slope = self.polynomial.deriv()(np.clip(u, *self.ends))
        return abs(slope) * np.sqrt(terms / self.order.size)

    def blocks(self, u: Array) -> Array:
        from scipy.special import ndtr

        return self.order[np.minimum(ndtr(u) * self.order.size, self.order.size - 1).astype(int)]

    def groups(self, u: Array) -> Array:
        return self.blocks(u) % GROUPS

    @property
    def group_shares(self) -> Array:
        return np.bincount(np.arange(self.order.size) % GROUPS) / self.order.size

    def covers(self, u: float) -> bool:
        """At least five blocks lie beyond this score."""
        from scipy.special import ndtr

        return bool(ndtr(-abs(u)) * self.order.size >= 5)


def _rising_fit(scores: Array, logs: Array) -> np.polynomial.Polynomial:
    """A cubic or a parabola, if it rises throughout.

    Neither does where a steady damage lies under the random one. The slope is then a sum of
    Bernstein polynomials with weights that are not negative.
    """
    from scipy.optimize import nnls

    for degree in (3, 2):
        polynomial = np.polynomial.Polynomial.fit(scores, logs, degree)
        if (polynomial.deriv()(scores) >= 0).all():
            return polynomial
    x = np.polynomial.Polynomial([-scores[0], 1]) / np.ptp(scores)
    terms = [(x**i * (1 - x) ** (_RISING_DEGREE - 1 - i)).integ() for i in range(_RISING_DEGREE)]
    columns = np.column_stack([term(scores) for term in terms])
    weights = nnls(columns - columns.mean(axis=0), logs - logs.mean())[0]
    level = np.polynomial.Polynomial([np.mean(logs - columns @ weights)])
    return sum((float(w) * term for w, term in zip(weights, terms, strict=True)), level)

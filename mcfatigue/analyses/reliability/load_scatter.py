"""The load's own scatter, as a factor on the damage that depends on one standard normal u."""

from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array, Values

GROUPS = 50


@dataclass(frozen=True)
class ServiceScatter:
    """The load runs on through the service time t: lognormal, with mean 1 and CV² = spread/t."""

    spread: float
    # The law is not followed below this time, which holds a few cycles.
    shortest: float
    # Standard error of ln(mean damage), where that comes from a finite number of blocks.
    # It is infinite where they do no damage, or an infinite one.
    mean_error: float = 0.0

    def log_factor(self, u: Array, time: Values) -> Array:
        variance = np.log1p(self.spread / np.maximum(time, self.shortest))
        return np.sqrt(variance) * u - variance / 2

    def log_life(self, mean_log_life: Array, u: Array) -> Array:
        """The time at which the damage is critical. The factor varies slowly, so this converges."""
        log_life = mean_log_life
        for _ in range(3):
            with np.errstate(over="ignore"):
                log_life = mean_log_life - self.log_factor(u, np.exp(log_life))
        return log_life

    def error(self, u: float) -> float:
        return self.mean_error if np.isfinite(self.mean_error) else 0.0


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
        for degree in (3, 2, 1):
            polynomial = np.polynomial.Polynomial.fit(scores, logs, degree)
            if (polynomial.deriv()(scores) >= 0).all():
                break
        return cls(order, polynomial, (scores[0], scores[-1]))

    def log_factor(self, u: Array, time: Values) -> Array:
        inside = np.clip(u, *self.ends)
        return self.polynomial(inside) + self.polynomial.deriv()(inside) * (u - inside)

    def log_life(self, mean_log_life: Array, u: Array) -> Array:
        return mean_log_life - self.log_factor(u, np.inf)

    def error(self, u: float) -> float:
        """Standard error of the fit: each Hermite term of degree n has variance σ²/((n+1)! M)."""
        terms = 1 + u**2 / 2 + (u**2 - 1) ** 2 / 6 + (u**3 - 3 * u) ** 2 / 24
        slope = self.polynomial.deriv()(np.clip(u, *self.ends))
        return float(abs(slope) * np.sqrt(terms / self.order.size))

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

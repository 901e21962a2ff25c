"""The true CV²·T of a load, from plain NumPy. Nothing here comes from mcfatigue."""

import numpy as np

from validation.sizing_loads import RATE, correlation, with_analytic

# In RMS, the peaks that are planted, and the share of the records that get one.
_PLANTED, _PLANTED_SHARE = np.array([5, 6.5]), 0.4
_PIECE = 2**19
# The envelope is taken at every so many samples. Its series is cut after so many terms.
_STEP, _TERMS = 4, 3000


def half_cycles(values, between=False):
    """Rainflow by the four-point rule, on all reversals at once: amplitudes, and their samples.

    A whole cycle is listed at both of its reversals. `between` takes each reversal at the top of
    the parabola through three samples.
    """
    rising = values[1:] > values[:-1]
    at = np.concatenate([[0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [values.size - 1]])
    levels, amplitudes, places = values[at].astype(float), [], []
    if between:
        before, after = values[at[1:-1] - 1] - levels[1:-1], values[at[1:-1] + 1] - levels[1:-1]
        levels[1:-1] -= (after - before) ** 2 / (8 * (before + after))
    while True:
        steps = np.abs(np.diff(levels))
        closed = np.flatnonzero((steps[1:-1] <= steps[:-2]) & (steps[1:-1] < steps[2:])) + 1
        if not closed.size:
            return np.concatenate([*amplitudes, steps / 2]), np.concatenate([*places, at[1:]])
        amplitudes += [steps[closed] / 2] * 2
        places += [at[closed], at[closed + 1]]
        kept = np.ones(at.size, bool)
        kept[closed] = kept[closed + 1] = False
        levels, at = levels[kept], at[kept]


def true_scatter(load, curves, pieces, samples=2**21, blocks=64, between=False):
    """For each curve: CV²·T, its relative standard error, and the damage rate.

    A curve takes amplitudes to the damage of a cycle. Each piece is cut into blocks.
    """
    random, sums = np.random.default_rng(2024), []
    for _ in range(pieces):
        amplitudes, places = half_cycles(load(random, samples), between)
        block = places * blocks // samples
        sums.append([np.bincount(block, curve(amplitudes) / 2, blocks) for curve in curves])
    damage, duration = np.hstack(sums), samples / blocks / RATE
    excess = damage / damage.mean(axis=1, keepdims=True) - 1
    squared_cv = np.mean(excess**2, axis=1)
    errors = np.std(excess**2 / squared_cv[:, None] - 2 * excess, axis=1) / np.sqrt(pieces * blocks)
    return squared_cv * duration, errors, damage.mean(axis=1) / duration


def envelope_moments(curves, shape):
    """The exact mean and variance of Σ curve(envelope), at lags with these complex correlations.

    Half the squared envelope is exponential, and its Laguerre polynomial of degree n has the
    correlation |shape|²ⁿ.
    """
    step = 5e-4
    envelope = np.arange(step / 2, 14, step)
    half, values = envelope**2 / 2, np.array([curve(envelope) for curve in curves])
    weighted = values * envelope * np.exp(-half) * step
    mean, squares = weighted.sum(axis=1), np.abs(shape[1:]).astype(float) ** 2
    variance = shape.size * ((weighted * values).sum(axis=1) - mean**2)
    pairs, before, polynomial = 2.0 * np.arange(shape.size - 1, 0, -1), 1.0, 1 - half
    for n in range(1, _TERMS):
        pairs = pairs * squares
        variance += (weighted @ polynomial) ** 2 * pairs.sum()
        pairs, squares = pairs[pairs > 1e-9], squares[pairs > 1e-9]
        before, polynomial = polynomial, ((2 * n + 1 - half) * polynomial - n * before) / (n + 1)
    return shape.size * mean, variance


def record_scatter(spectrum, curves, duration, records, marginal=None):
    """As `true_scatter`, of whole records of a Gaussian load, or of a rising map of one.

    On a steep curve a few rare peaks make the variance. So some records get a high peak at a random
    sample, and each record is weighted by its likelihood ratio, which leaves no bias. The curve's
    sum over the envelope is a control variate, since its mean and its variance are known.
    """
    random, size, rows, weights = np.random.default_rng(2025), duration * RATE, [], []
    shape, marginal = correlation(_PIECE, spectrum)[:size], marginal or (lambda u: u)
    mean, variance = envelope_moments(curves, shape[::_STEP])
    shape = np.concatenate([shape[:0:-1].conj(), shape])
    while len(rows) < records:
        piece, analytic = with_analytic(random, _PIECE, spectrum, _STEP)
        for u, z in zip(piece.reshape(-1, size), analytic.reshape(-1, size // _STEP), strict=True):
            if random.random() < _PLANTED_SHARE:
                height = random.choice(_PLANTED) * random.choice([-1, 1])
                planted = np.float32(height) * shape[random.integers(size) :][:size]
                u += planted.real
                z += planted[::_STEP]
            ratios = [np.cosh(m * u).mean() * np.exp(-m * m / 2) for m in _PLANTED.tolist()]
            weights.append(1 / (1 - _PLANTED_SHARE + _PLANTED_SHARE * np.mean(ratios)))
            amplitudes, envelope = half_cycles(marginal(u), between=True)[0], np.abs(z)
            rows.append([[one(amplitudes).sum() / 2, one(envelope).sum()] for one in curves])
    (damage, control), weights = np.transpose(rows), np.array(weights) / np.mean(weights)
    control = (control - mean[:, None]) / np.sqrt(variance)[:, None]
    found = [_controlled(*pair, weights) for pair in zip(damage, control, strict=True)]
    squared_cv, error, mean = np.transpose(found)
    return squared_cv * duration, error, mean / duration


def _controlled(damage, control, weights):
    """The CV², its relative error, and the mean. `control` is standardised by its true moments."""
    known = weights * np.array([control, control**2 - 1])

    def mean_of(values):
        """Also what the regression on the controls leaves of each value."""
        terms = weights * (values - np.mean(weights * values))
        left = terms - np.linalg.lstsq(known.T - known.mean(axis=1), terms)[0] @ known
        return np.mean(weights * values) + left.mean(), left

    mean, of_mean = mean_of(damage)
    variance, of_variance = mean_of((damage - mean) ** 2)
    influence = of_variance / variance - 2 * of_mean / mean
    return variance / mean**2, influence.std() / np.sqrt(damage.size), mean

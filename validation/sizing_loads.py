"""Loads from plain NumPy.

Nothing here comes from mcfatigue. Every load has about one cycle a second.
"""

from functools import cache

import numpy as np
from scipy import fft, stats

RATE = 16
SPECTRA = {
    "band": lambda f: (f > 0.5) & (f < 1.4),
    "resonance": lambda f: (f < 3) / ((1 - f**2) ** 2 + (0.1 * f) ** 2),
    "broad": lambda f: f < 1.73,
    "sea": lambda f: (f < 3) * np.exp(-1.25 * (0.75 / (f + 1e-3)) ** 4) / (f + 1e-3) ** 5,
    "narrow": lambda f: np.abs(f - 1) < 0.05,
    "1/f": lambda f: (f > 0.02) * (f < 3) / (f + 1e-9),
    "bimodal": lambda f: 4.0 * (np.abs(f - 0.2) < 0.05) + (np.abs(f - 1.4) < 0.2),
}


@cache
def _heights(size, spectrum):
    power = SPECTRA[spectrum](np.fft.rfftfreq(size, 1 / RATE)).astype(float)
    return np.trim_zeros(np.sqrt(power / power.sum()) * size / 2, "b").astype(np.float32)


def _lines(random, size, spectrum):
    heights = _heights(size, spectrum)
    return random.standard_normal(2 * heights.size, np.float32).view(np.complex64) * heights


def gaussian(random, size, spectrum):
    return fft.irfft(_lines(random, size, spectrum), size)


def with_analytic(random, size, spectrum, step):
    """`gaussian`, and every so many samples of its analytic signal."""
    lines = _lines(random, size, spectrum)
    assert lines.size <= size // step
    return fft.irfft(lines, size), fft.ifft(lines, size // step) * np.float32(2 / step)


def correlation(size, spectrum):
    """Of the analytic signal of `gaussian`, at each lag. The real part is that of the load."""
    found = fft.ifft(_heights(size, spectrum).astype(float) ** 2, size)
    return (found / found[0]).astype(np.complex64)


def slow(random, size, memory):
    """Smooth and Gaussian, with the correlation exp(−(lag/memory)²)."""
    knots = int(size / RATE / memory * 16)
    power = np.exp(-((np.pi * np.fft.rfftfreq(knots, 1 / 16)) ** 2))
    lines = random.standard_normal(2 * power.size).view(complex)
    coarse = np.fft.irfft(lines * np.sqrt(power / (power.sum() - 0.5)), knots) * knots / 2
    return np.interp(np.arange(size) * knots / size, np.arange(knots), coarse)


def stretches(random, size, cv, duration):
    length = int(duration * RATE)
    levels = np.sqrt(random.gamma(cv**-2, cv**2, size // length + 2))
    return np.repeat(levels, length)[random.integers(length) :][:size]


def switching(random, size, levels, stays):
    """Two levels, each held for an exponential time."""
    count = 2 * int(3 * size / RATE / sum(stays)) + 200
    ends = np.cumsum(random.exponential(np.resize(stays, count)) * RATE) - 10 * sum(stays) * RATE
    return np.repeat(np.resize(levels, count), np.diff(ends.clip(0, size).astype(int), prepend=0))


def chain(random, size, levels, shares, stay):
    """A level is drawn anew after each exponential time."""
    count = int(2 * size / RATE / stay) + 100
    ends = np.cumsum(random.exponential(stay * RATE, count)).clip(0, size).astype(int)
    return np.repeat(random.choice(levels, count, p=shares), np.diff(ends, prepend=0))


def distributed(law):
    """The map from normal scores to a frozen scipy.stats law."""
    grid = np.linspace(-12, 12, 24_001)
    table = np.where(grid > 0, law.isf(stats.norm.sf(grid)), law.ppf(stats.norm.cdf(grid)))

    def mapped(u):
        cells = (u.astype(float) + 12) * 1000
        lower = cells.astype(int)
        return table[lower] + (cells - lower) * np.diff(table)[lower]

    return mapped


def hermite(u, h3, h4):
    return u + h3 * (u * u - 1) + h4 * (u * u - 3) * u


def sine(random, size, frequency, wander=0.0):
    rates = (
        frequency * (1 + wander * slow(random, size, 40)) if wander else np.full(size, frequency)
    )
    return np.sin(2 * np.pi * (np.cumsum(rates) / RATE + random.random()))


def shocks(random, size, every):
    """Decaying rings at random times, with Rayleigh amplitudes."""
    from scipy.signal import oaconvolve

    time, kicks = np.arange(12 * RATE) / RATE, np.zeros(size)
    at = random.integers(size, size=random.poisson(size / RATE / every))
    kicks[at] = random.rayleigh(size=at.size) * random.choice([-1, 1], at.size)
    return oaconvolve(kicks, np.exp(-0.5 * time) * np.sin(2 * np.pi * time))[:size]


def _mapped(spectrum, marginal):
    return lambda random, size: marginal(gaussian(random, size, spectrum))


_WEIBULL = distributed(stats.weibull_min(3))
_UNIFORM = distributed(stats.uniform(0.6, 1.6))
# A star marks a load from outside the fitted family. A dagger marks one that had no part in the
# making of the estimator: keep it so, or add another.
# Name -> a spectrum, and the map of its Gaussian load.
MAPPED = {
    "Gaussian, a resonance": ("resonance", lambda u: u),
    "Gaussian, broad": ("broad", lambda u: u),
    "Heavy tails, kurtosis 5": ("band", lambda u: hermite(u, 0, 0.0524859)),
    "Heavy tails, logistic*": ("sea", distributed(stats.logistic())),
    "Heavy tails, sinh*†": ("broad", lambda u: np.sinh(0.42 * u)),
    "Skewness 0.5, kurtosis 4": ("sea", lambda u: hermite(u, 0.0736301, 0.0231434)),
    "Skewed, gamma*": ("band", distributed(stats.gamma(6))),
    "Skewed, drag in a current*†": ("sea", lambda u: u + 0.25 * (u + 0.7) * np.abs(u + 0.7)),
}
# Name -> the load from a generator and a size.
LOADS = {name: _mapped(*one) for name, one in MAPPED.items()} | {
    "Bursts, gamma stretches": lambda r, n: gaussian(r, n, "band") * stretches(r, n, 0.58, 60),
    "Bursts, lognormal and smooth*": lambda r, n: (
        gaussian(r, n, "broad") * np.exp(0.3 * slow(r, n, 30))
    ),
    "Bursts, two levels*": lambda r, n: gaussian(r, n, "band") * switching(r, n, [1, 2], [80, 40]),
    "Bursts, three roads*": lambda r, n: (
        gaussian(r, n, "bimodal") * chain(r, n, [1, 1.6, 2.5], [0.5, 0.35, 0.15], 25)
    ),
    "Bursts, Weibull gusts*†": lambda r, n: gaussian(r, n, "sea") * _WEIBULL(slow(r, n, 25)),
    "Bursts, uniform gusts*†": lambda r, n: gaussian(r, n, "bimodal") * _UNIFORM(slow(r, n, 20)),
    "Shocks on noise*": lambda r, n: gaussian(r, n, "broad") + 3 * shocks(r, n, 30),
    "Sine on random": lambda r, n: gaussian(r, n, "band") + 3 * sine(r, n, 0.73),
    "Wandering sine on random*": lambda r, n: gaussian(r, n, "sea") + 4 * sine(r, n, 1.1, 0.03),
}

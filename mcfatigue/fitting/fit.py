"""x(t) = a(t) · g(u(t)) + tones, fitted to the records of one stress.

A part is kept only where the records show it, so a Gaussian record gets the Gaussian model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.fitting.gain_law import log_variances, whitened
from mcfatigue.fitting.marginal import hermite_by_moments, hermite_by_scores, normal_scores, rising
from mcfatigue.fitting.modulation import Squares
from mcfatigue.fitting.orders import fitted_tones
from mcfatigue.fitting.tones import find_tones, without_tones
from mcfatigue.loads.diagnosis import diagnose
from mcfatigue.loads.estimate import pooled_spectrum, trimmed
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.load import Load, Origin
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.shaped import shape_load
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.loads.tone import Tone

_SAMPLES_PER_CYCLE, _PSD_PARTS = 5, 24
# Beside a modulation, a marginal is kept from this skewness or excess kurtosis on.
_LEAST_SKEWNESS, _LEAST_EXCESS = 0.15, 0.5
_LEAST_CV, _MOST_CV, _SHORTEST_STRETCH = 0.05, 3.0, 1.5
# Below this kurtosis the tails are light, and the sample's moments are steady enough to fit.
_LIGHT_TAILS = 2.9


@dataclass(frozen=True)
class Shape:
    """The raw estimates, which may lie beyond what a load can have. `duration` is in s."""

    h3: float = 0.0
    h4: float = 0.0
    cv: float = 0.0
    duration: float = 0.0


@dataclass(frozen=True, eq=False)
class Fit:
    # That of u, with the variance that the records have without their tones.
    spectrum: Spectrum
    marginal: Marginal
    modulation: Modulation | None
    tones: Sequence[Tone]
    shape: Shape
    # Every so many samples tell as much of the shape as all do.
    step: int

    @property
    def is_gaussian(self) -> bool:
        return self.marginal.is_normal and not (self.modulation or self.tones)

    def load(self, components: Sequence[str] = ("xx",), origin: Origin | None = None) -> Load:
        gaussian = GaussianLoad.from_spectrum(self.spectrum, components, origin=origin)
        return shape_load(gaussian, self.marginal, self.modulation, self.tones)

    def shape_of(self, records: Sequence[Array], rate: float) -> Shape:
        """Of other records, as this fit's own was estimated."""
        return _shape(self._random_part(records, rate), rate / self.step, bool(self.modulation))

    def log_variances_of(self, records: Sequence[Array], rate: float) -> Array:
        """Of a fit with a modulation: how the records' variance moves from window to window."""
        assert self.modulation is not None
        whole = np.concatenate(self._random_part(records, rate))
        whole = whitened(whole, rate / self.step, self.spectrum)
        return log_variances(whole, self.modulation.duration * rate / self.step)

    def _random_part(self, records: Sequence[Array], rate: float) -> list[Array]:
        frequencies = [tone.frequency / rate * self.step for tone in self.tones]
        return _standardised([without_tones(one[:: self.step], frequencies)[0] for one in records])


def fit_stress(records: Sequence[Array], rate: float) -> Fit:
    frequencies = find_tones(records)
    records, lines = zip(*map(without_tones, records, frequencies), strict=True)
    tones = fitted_tones(np.array(frequencies), np.array(lines), list(map(len, records)), rate)
    rms, records = float(np.concatenate(records).std()), _standardised(records)
    whole = np.concatenate(records)
    period = whole.size / max(int(np.count_nonzero((whole[:-1] < 0) & (whole[1:] >= 0))), 1)
    step = int(np.clip(period / _SAMPLES_PER_CYCLE, 1, max(min(map(len, records)) // 256, 1)))
    thinned = [one[::step] for one in records]
    ends = np.cumsum([one.size for one in thinned])[:-1]
    scores = np.split(normal_scores(np.concatenate(thinned)), ends)
    is_modulated = Squares.of(_standardised(scores)).is_modulated
    shape = _shape(thinned, rate / step, is_modulated)
    if is_modulated and shape.cv < _LEAST_CV:
        is_modulated, shape = False, _shape(thinned, rate / step, False)
    marginal = rising(shape.h3, shape.h4)
    if not is_modulated:
        found = diagnose(whole, rate)
        if found.gaussian:
            marginal = Marginal()
        elif found.kurtosis < _LIGHT_TAILS:
            marginal = Marginal.nearest(found.skewness, found.kurtosis)
    latent = records if marginal.is_normal else [marginal.inverse(one) for one in records]
    spectrum = trimmed(pooled_spectrum(latent, rate, _PSD_PARTS), 0.49 * rate)
    spectrum = spectrum.transformed(rms / np.sqrt(spectrum.moments([0])[0]))
    second, first = spectrum.moments([2, 0]).ravel()
    duration = max(shape.duration, _SHORTEST_STRETCH * float(np.sqrt(first / second)))
    modulation = Modulation(shape.cv, duration) if is_modulated else None
    return Fit(spectrum, marginal, modulation, tones, shape, step)


def _standardised(records: Sequence[Array]) -> list[Array]:
    whole = np.concatenate(records)
    return [(one - whole.mean()) / (whole.std() or 1.0) for one in records]


def _shape(records: Sequence[Array], rate: float, is_modulated: bool) -> Shape:
    whole = np.concatenate(records)
    if not is_modulated:
        return Shape(*hermite_by_scores(whole))
    squares = Squares.of(records)
    (squared_cv, area), kurtosis = squares.modulation(), float(squares.found[0])
    gains = Modulation(max(squared_cv, _LEAST_CV**2) ** 0.5, 1).moment(3)
    skewness, own = float(np.mean(whole * whole * whole)) / gains, kurtosis / (1 + squared_cv)
    hermite = hermite_by_moments(skewness, own)
    if abs(skewness) < _LEAST_SKEWNESS and own < 3 + _LEAST_EXCESS:
        hermite = 0.0, 0.0
    cv = min(squared_cv**0.5, _MOST_CV)
    return Shape(*hermite, cv, area / max(cv, _LEAST_CV) ** 2 / rate)

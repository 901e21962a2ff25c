"""A load that is not Gaussian: x(t) = a(t) · g(u(t)) + tones, with u Gaussian."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array, Numbers
from mcfatigue.errors import InputError
from mcfatigue.kernels.upsampling import FACTOR
from mcfatigue.loads.blocks import Blocks
from mcfatigue.loads.carrier import bandwidth
from mcfatigue.loads.departure import Departure
from mcfatigue.loads.gain_grid import GainGrid
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.harmonics import (
    extra_rate,
    pairing_rate,
    ripple_rate,
    spike_rate,
    with_harmonics,
)
from mcfatigue.loads.layout import Layout
from mcfatigue.loads.load import ROUNDING, Load, Origin, embedding
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.moment_set import MomentSet
from mcfatigue.loads.sampling import SAMPLING, WITHOUT_SYNTHESIS, lowest_sample_rate
from mcfatigue.loads.shaped_blocks import ShapedBlocks
from mcfatigue.loads.shaping import Shaping
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.loads.tails import random_reach
from mcfatigue.loads.tone import Tone
from mcfatigue.loads.translation import Translation

_SHOWN_CYCLES = 80
# In shorter stretches, the cycles that span a step do a notable share of the damage.
_STEADY_CYCLES = 20
# A sample rate that was too low by less than this factor left the damage within its bound.
_NOTABLY_FINER = 1.1
_NORMAL_SUM = np.array([1.0, 1, 1, 0, 0, 0])


def shape_load(
    gaussian: GaussianLoad,
    marginal: Marginal | Sequence[Marginal] | None = None,
    modulation: Modulation | None = None,
    tones: Sequence[Tone] = (),
) -> Load:
    """The marginal is that of every component, or there is one for each. With nothing to add, the
    Gaussian load itself.
    """
    names, origin = gaussian.components, gaussian.origin
    marginals = (
        marginal if isinstance(marginal, Sequence) else [marginal or Marginal()] * len(names)
    )
    modulation = modulation if modulation and modulation.cv else None
    tones = [tone for tone in tones if np.any(tone.amplitude)]
    if all(one.is_normal for one in marginals) and not (modulation or tones):
        return gaussian
    _require_usable(gaussian, modulation)
    place = embedding(names)
    translation = Translation.of(place.T @ gaussian.basis, marginals, names)
    mix = place @ translation.mix
    phasors = place @ np.reshape([one.phasors(len(names)) for one in tones], (-1, len(names))).T
    random = mix @ translation.correlation @ mix.T
    basis = _whitening(random + (phasors @ phasors.conj().T).real / 2)
    undo, frequencies = np.linalg.pinv(basis), np.array([one.frequency for one in tones], float)
    latent, own, mix = translation.latent, translation.marginals, undo @ mix
    if latent.shape == (1, 1):
        # −u is as likely as u, so one driver can be made to rise with the first source.
        flipped = mix[0, 0] < 0
        latent, own, mix = (
            np.eye(1),
            [own[0].mirrored()] if flipped else own,
            mix * (1 - 2 * flipped),
        )
    if translation.missed > 1e-3:
        origin = replace(origin, warnings=[*origin.warnings, _missed(translation.missed)])
    shaping = Shaping(latent, own, mix, modulation, frequencies, undo @ phasors)
    return ShapedLoad(basis, gaussian, shaping, undo @ random @ undo.T, names, origin)


def _require_usable(gaussian: GaussianLoad, modulation: Modulation | None) -> None:
    if gaussian.fixed_amplitudes:
        raise InputError(
            'skewness, kurtosis, modulation and tones need Gaussian amplitudes, and "fixed" ones '
            "are not. Remove 'amplitudes'."
        )
    if modulation and modulation.duration * gaussian.crossing_rate < 1:
        raise InputError(
            f"a modulation's stretch of {modulation.duration:g} s is shorter than one cycle of "
            f"this load. Give at least {1.01 / gaussian.crossing_rate:.3g} s, or use kurtosis."
        )


def _missed(missed: float) -> str:
    return (
        "The components depend on each other so closely that they cannot all have this skewness "
        f"and kurtosis with exactly their correlation. The simulated one is off by {missed:.2g} "
        "at most."
    )


def _whitening(covariance: Array) -> Array:
    """A basis of uncorrelated sources. Each rises with the sum of the normal stresses, if any."""
    variances, directions = np.linalg.eigh(covariance)
    kept = np.flatnonzero(variances > ROUNDING * variances[-1])[::-1]
    directions = directions[:, kept]
    largest = directions[np.abs(directions).argmax(axis=0), range(kept.size)]
    return (
        directions * np.sign(_NORMAL_SUM @ directions + 1e-6 * largest) * np.sqrt(variances[kept])
    )


@dataclass(frozen=True, eq=False)
class ShapedLoad(Load):
    basis: Array
    gaussian: GaussianLoad
    shaping: Shaping
    # Of the sources without their tones.
    random_covariance: Array
    components: Sequence[str]
    origin: Origin
    sampling: int = SAMPLING

    def as_sampled(self, sampling: int) -> Load:
        return self if sampling == self.sampling else replace(self, sampling=sampling)

    @property
    def _is_finer(self) -> bool:
        """Whether a marginal's peaks are found more finely than in earlier stores."""
        return self.sampling > WITHOUT_SYNTHESIS

    def basis_for(self, numbers: Numbers) -> Array:
        return self.basis[None]

    @property
    def departure(self) -> Departure:
        return self

    @cached_property
    def from_gaussian(self) -> Array:
        return np.linalg.pinv(self.basis) @ self.gaussian.basis

    @cached_property
    def spectrum(self) -> Spectrum:
        """The PSD as it was given, and each tone as a narrow line. The harmonics are left out."""
        return Spectrum.sum([self._random_spectrum, *self._lines])

    @cached_property
    def peak_spectrum(self) -> Spectrum:
        """Roughly, the summed spectrum about a damaging peak, to which the taps are fitted.

        Tones have no harmonics. Those of a fast one would spoil the fit; a slow one's do no harm.
        """
        marginals, fastest = self.shaping.marginals, self.shaping.frequencies.max(initial=0)
        is_fast = fastest > np.sqrt(np.diag(self.gaussian.moments[2]).min())
        if not (is_fast and self.shaping.has_marginal and self._is_finer):
            return with_harmonics(self.spectrum, marginals)
        random = with_harmonics(self._random_spectrum, marginals)
        return Spectrum.sum([random, *(one.summed() for one in self._lines)])

    @cached_property
    def _random_spectrum(self) -> Spectrum:
        sources = self.gaussian.sources
        random = sources.transformed(self.from_gaussian)
        if (np.diag(self.random_covariance) > 2 * np.diag(random.moments([0])[0]) + 1e-9).any():
            # The marginals have made sources that the Gaussian load lacks.
            shape = sources.summed().density / sources.size
            random = Spectrum(sources.frequency, shape * self.random_covariance)
        return random

    @property
    def _lines(self) -> list[Spectrum]:
        lines = zip(self.shaping.frequencies, self.shaping.phasors.T, strict=True)
        return [Spectrum.line(f, np.outer(one, one.conj()).real / 2) for f, one in lines]

    @cached_property
    def moments(self) -> Array:
        moments = self.spectrum.moments()
        moments[0] = np.eye(moments.shape[-1])
        return moments

    @property
    def correlation_time(self) -> float:
        return self.gaussian.correlation_time

    @property
    def modulation(self) -> Modulation | None:
        return self.shaping.modulation

    @property
    def slowest_time(self) -> float:
        modulation, frequencies = self.shaping.modulation, self.shaping.frequencies
        return max(modulation.duration if modulation else 0, (1 / frequencies).max(initial=0))

    def with_stretches_up_to(self, duration: float) -> Load:
        if (given := self.modulation) is None:
            return self
        shorter = replace(given, duration=min(given.duration, duration))
        return replace(self, shaping=replace(self.shaping, modulation=shorter))

    @property
    def has_tones(self) -> bool:
        return bool(self.shaping.frequencies.size)

    def tones_in(self, weights: Array) -> list[tuple[float, float]]:
        sizes = np.linalg.norm(weights @ self.shaping.phasors, axis=0)
        tones = zip(self.shaping.frequencies.tolist(), sizes.tolist(), strict=True)
        return [one for one in tones if one[1] > ROUNDING * np.linalg.norm(weights)]

    def marginal_in(self, weights: Array, *, merged: bool) -> Marginal:
        return self.merged_marginal(weights) if merged else self.shaping.marginal_of(weights[0])

    @property
    def beyond_counted_theory(self) -> str | None:
        if self.shaping.has_marginal or self.has_tones:
            return "Counted damage has no analytic CV with skewness, kurtosis or tones."
        if self.modulation and self.modulation.duration * self.crossing_rate < _STEADY_CYCLES:
            return f"The analytic CV needs stretches of at least {_STEADY_CYCLES} cycles."
        return None

    @property
    def moment_spectrum(self) -> Spectrum:
        return self.gaussian.sources

    @cached_property
    def gain_grid(self) -> GainGrid | None:
        return None if self.shaping.modulation is None else GainGrid(self.shaping.modulation)

    def block_shape(self, moment_set: MomentSet) -> tuple[int, ...]:
        """A block's moments are those of the Gaussian sources, followed by `gain_shares`."""
        size = self.gaussian.sources.size
        gains = 0 if self.gain_grid is None else self.gain_grid.powers.size
        return moment_set.size - (-gains // size**2), size, size

    def gain_shares(self, moments: Array, moment_set: MomentSet) -> Array:
        assert self.gain_grid is not None
        if moments.shape[1] == moment_set.size:
            return self.gain_grid.expected
        flat = moments.reshape(len(moments), -1)[:, moment_set.size * moments[0, 0].size :]
        return flat[:, : self.gain_grid.powers.size]

    def block_covariance(self, moments: Array, moment_set: MomentSet) -> Array:
        weights = self.from_gaussian
        change = np.einsum("ai,bij->baj", weights, moments[:, 0] - np.eye(weights.shape[1]))
        random = self.random_covariance + np.einsum("baj,cj->bac", change, weights)
        if self.gain_grid is not None:
            shares = self.gain_shares(moments, moment_set)
            random = random * self.gain_grid.mean_square(shares)[:, None, None]
        return random + (np.eye(len(weights)) - self.random_covariance)

    def reach(self, score: float) -> float:
        shaping = self.shaping
        random = random_reach(shaping.marginals, shaping.modulation, score)
        if len(shaping.mix) > 1:
            # Some channel may be all random, and another all tones.
            return float(np.hypot(random, np.sqrt(2 * shaping.frequencies.size)))
        return float(random * self.random_covariance.item() ** 0.5 + np.abs(shaping.phasors).sum())

    def crossing_rates(self, levels: Array) -> Array | None:
        """The steps of the gain add a few crossings, which are left out."""
        shaping = self.shaping
        if not shaping.keeps_turning_points:
            return None
        gains, weights = shaping.modulation.quadrature(60) if shaping.modulation else ([1.0], [1.0])
        scores = np.linspace(-12, 12, 2401)
        reached = shaping.marginals[0].forward(scores)
        shares = sum(
            weight * np.interp(levels, gain * reached, np.exp(-(scores**2) / 2), 0, 0)
            for gain, weight in zip(gains, weights, strict=True)
        )
        return np.asarray(self.gaussian.crossing_rate * shares)

    @property
    def peak_factor(self) -> float:  # type: ignore[override]
        shaping = self.shaping
        random = random_reach(shaping.marginals, shaping.modulation, Load.peak_factor)
        covariance = self.basis @ self.random_covariance @ self.basis.T
        tones = np.linalg.norm(self.basis @ shaping.phasors, axis=0).sum()
        return float((random * np.trace(covariance) ** 0.5 + tones) / np.linalg.norm(self.basis))

    def merged(self, weights: Array) -> tuple[Shaping, Array | None]:
        """For one signal with the summed power of the channels weights · sources: its shaping, and
        the weights that merge the Gaussian sources.
        """
        shaping, gaussian = self.shaping, weights @ self.from_gaussian
        rms = np.einsum("cr,rs,cs->", weights, self.random_covariance, weights) ** 0.5
        merged = shaping.merged(weights, self.merged_marginal(weights), np.nan_to_num(rms))
        if gaussian.shape[1] == 1:
            return merged, None
        size = np.linalg.norm(gaussian)
        return merged, gaussian / size if size else np.eye(1, gaussian.shape[1])

    def merged_marginal(self, weights: Array) -> Marginal:
        """The drivers' skewness and kurtosis, weighted by their shares of the power. The skewness
        has the sign of that in the sum of the normal stresses.
        """
        shaping = self.shaping
        shares = np.square(weights @ shaping.mix).sum(axis=0) + 1e-300
        skewness, kurtosis = np.array([[g.skewness, g.kurtosis] for g in shaping.marginals]).T
        lean = ((_NORMAL_SUM @ self.basis @ shaping.mix) ** 3 * skewness).sum()
        skewness = np.abs(skewness) * (-1 if lean < 0 else 1)
        return Marginal.nearest(*np.average([skewness, kurtosis], axis=1, weights=shares))

    def blocks(self, duration: float, key: Array, *, for_ripples: bool = False) -> ShapedBlocks:
        blocks = self._blocks(duration, key, for_ripples, finds_hidden=True)
        has_ripples = for_ripples and self._is_finer and self.shaping.has_marginal
        if has_ripples and not blocks.by_envelope("spans").is_envelope:
            return self._blocks(duration, key, for_ripples, finds_hidden=False)
        return blocks

    def _blocks(
        self, duration: float, key: Array, for_ripples: bool, *, finds_hidden: bool
    ) -> ShapedBlocks:
        shaping, sources, rate = self.shaping, self.gaussian.sources, 0.0
        if shaping.frequencies.size:
            rate = lowest_sample_rate(self.spectrum, for_ripples=for_ripples)
        own = lowest_sample_rate(sources, for_ripples=for_ripples)
        if for_ripples and self._is_finer:
            own = max(own, lowest_sample_rate(sources) * pairing_rate(bandwidth(self.gaussian)))
        has_harmonics = shaping.has_marginal and not shaping.keeps_turning_points
        if tripled := has_harmonics or rate > 2 * own:
            extra = self._extra_rate(for_ripples, finds_hidden)
            rate = max(lowest_sample_rate(sources) * extra, own / FACTOR, rate / FACTOR)
        layout = Layout.choose(self.gaussian, duration, rate if tripled else max(rate, own))
        return ShapedBlocks(self, Blocks(self.gaussian, layout, key), tripled)

    def _extra_rate(self, for_ripples: bool, finds_hidden: bool) -> float:
        marginals, latent = self.shaping.marginals, self.shaping.latent
        factors = [extra_rate(marginals)]
        if self._is_finer and self.shaping.has_marginal:
            factors.append(spike_rate(marginals, latent))
            if for_ripples:
                paired = factors[0] * pairing_rate(bandwidth(self.gaussian))
                factors += [paired, ripple_rate(marginals, latent, finds_hidden=finds_hidden)]
        return max(factors)

    def outran_earlier_sampling(self, *, for_ripples: bool) -> bool:
        shaping = self.shaping
        if not shaping.has_marginal or shaping.keeps_turning_points:
            return False
        marginals, latent = shaping.marginals, shaping.latent
        ripples = ripple_rate(marginals, latent, finds_hidden=False) if for_ripples else 0
        needed = max(spike_rate(marginals, latent), ripples)
        has_fast_tone = shaping.frequencies.max(initial=0) > self.gaussian.highest_frequency
        return bool(has_fast_tone or needed > _NOTABLY_FINER * extra_rate(marginals))

    @property
    def dense_rate(self) -> float:
        rate = max(super().dense_rate, self.gaussian.dense_rate)
        # Heavy tails have sharper peaks.
        return rate * (1.5 if self.shaping.has_marginal else 1)

    def histories(self, key: Array, blocks: range, samples: int, rate: float) -> Iterator[Array]:
        layout = Layout.at_rate(self.gaussian, samples, rate)
        generator = ShapedBlocks(self, Blocks(self.gaussian, layout, key))
        for block in blocks:
            pieces = [one.samples()[0] for one in generator.pieces(range(block, block + 1))]
            yield np.concatenate(pieces, axis=-1)[:, :samples]

    def sample(self, key: Array, samples: int) -> tuple[Array, Array]:
        rate = samples * self.gaussian.crossing_rate / _SHOWN_CYCLES
        if self.slowest_time:
            rate = min(rate, samples / (4 * self.slowest_time))
        rate = max(rate, 4 * self.highest_frequency)
        return np.arange(samples) / rate, next(self.histories(key, range(1), samples, rate))

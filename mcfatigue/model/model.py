"""The damage of a load on a material, for any number of cases at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array, Numbers
from mcfatigue.damage.method import Method, moment_set_for
from mcfatigue.damage.methods import dirlik
from mcfatigue.damage.modes import split_frequency
from mcfatigue.damage.rainflow import Residue
from mcfatigue.loads.load import Load
from mcfatigue.loads.moment_set import FOUR_MOMENTS, MomentSet
from mcfatigue.loads.sampling import SAMPLING
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.materials.curve import Curve
from mcfatigue.materials.recipe import CurveRecipe
from mcfatigue.materials.specimen import Specimen
from mcfatigue.model.spectral_view import SpectralView
from mcfatigue.multiaxial.channels import Channels
from mcfatigue.multiaxial.collective import Assessment, Collective
from mcfatigue.multiaxial.criterion import MOST_CHANNELS, Criterion


@dataclass(frozen=True, eq=False)
class Model:
    """A collective of the load, assessed on a specimen, gives the damage.

    Either may hold many cases: blocks, material samples, states or nodes. The model holds nothing
    of the study's schema, so that workers need not import it.
    """

    load: Load
    criterion: Criterion
    recipe: CurveRecipe
    # Every number by its dotted key in a study, with distributions at their means.
    numbers: Mapping[str, float]
    methods: Sequence[Method]
    residue: Residue = "half"
    ratio_from_cycles: bool = False
    seed: int = 0
    # Where the mean stress is uncertain, the other planes that it may make critical.
    tied_channels: Sequence[Channels] = ()
    # How its blocks are made and counted.
    sampling: int = SAMPLING

    @property
    def method_names(self) -> list[str]:
        return [method.name for method in self.methods]

    @property
    def counts_cycles(self) -> bool:
        """Whether blocks are simulated as signals, and counted."""
        return self.load.scatters and any(method.needs == "cycles" for method in self.methods)

    @property
    def counts_ripples(self) -> bool:
        """The counted ratio takes a second signal's peak within every cycle, however small."""
        return self.ratio_from_cycles and self.load.moments.shape[-1] > 1

    @property
    def channel_slots(self) -> int:
        """The most channels that these components can give, whatever a sweep does."""
        return min(MOST_CHANNELS, len(self.load.components))

    @cached_property
    def moment_set(self) -> MomentSet:
        """What the methods read. Blocks part their modes where the load's PSD does."""
        if self.load.moment_spectrum is None:
            return FOUR_MOMENTS
        if not any(method.reads_modes for method in self.methods):
            return moment_set_for(self.methods)
        return moment_set_for(self.methods, [split_frequency(self.spectral_view.spectrum())])

    @cached_property
    def moments(self) -> Array:
        """Of the signals whose moments a block gives: (rows of `moment_set`, signals, signals)."""
        spectrum = self.load.moment_spectrum
        if spectrum is None or (self.moment_set == FOUR_MOMENTS and spectrum is self.load.spectrum):
            return self.load.moments
        return self.moment_set.of(spectrum)

    @cached_property
    def spectral_view(self) -> SpectralView:
        return SpectralView.of(self.load, self.channels)

    def specimen(self, sampled: Numbers) -> Specimen:
        return self._specimen(sampled) if sampled else self.mean_specimen

    def _specimen(self, sampled: Numbers) -> Specimen:
        numbers = {**self.numbers, **sampled}
        return Specimen.of(self.recipe.build(numbers), numbers, self.load.own_means)

    @cached_property
    def mean_specimen(self) -> Specimen:
        return self._specimen({})

    @cached_property
    def channels(self) -> Channels:
        """Of the load itself, not of one block, with every number at its mean."""
        return self._channels({})

    def _channels(self, sampled: Numbers) -> Channels:
        basis = self.load.basis_for({**self.numbers, **sampled})
        means = self._relative_means(sampled if self.criterion.ties_by_mean else {})
        return Channels.of(self.criterion, basis, means)

    def _relative_means(self, sampled: Numbers) -> Array:
        """(6,) or (samples, 6), in the units of the load before its scale."""
        specimen = self.specimen(sampled)
        *means, scale = np.broadcast_arrays(*specimen.mean, specimen.scale)
        return np.stack(means, axis=-1) / scale[..., None]

    def with_tied_planes(self, sampled: Numbers) -> "Model":
        return replace(self, tied_channels=self.channels.tied(self._relative_means(sampled)))

    def tied_terms(self, covariance: Array) -> list[Array]:
        """For blocks whose sources have these covariances."""
        return [one.turned(covariance).variance_terms(covariance) for one in self.tied_channels]

    def expected(self, method: Method = dirlik.METHOD) -> Collective:
        """Straight from the load, with no simulation."""
        tied = [one.variance_terms(self.load.moments[:1]) for one in self.tied_channels]
        return replace(self._expected(method, self.channels), tied=tied)

    def is_exact(self, method: Method) -> bool:
        """Whether `expected` is the method's own result, and no stand-in for counted cycles."""
        return method.needs == "moments" or not self.load.scatters

    def load_depends_on(self, sampled: Numbers) -> bool:
        return any(name.startswith(self.load.number_keys) for name in sampled)

    def expected_for(self, method: Method, sampled: Numbers) -> Collective:
        """Of a load that these numbers change: one case for each sample."""
        if self.shape_keys:
            return self.of_moments(method, self.load.moments_for(sampled, self.moment_set))
        return self._expected(method, self._channels(sampled))

    @property
    def shape_keys(self) -> tuple[str, ...]:
        """The numbers that change the shape of the load's spectrum."""
        return self.load.shape_keys

    def at(self, numbers: Numbers) -> "Model":
        """With the load that one value of each of these numbers gives."""
        load = self.load.at(numbers)
        return self if load is self.load else replace(self, load=load, tied_channels=())

    def rms_ratio(self, sampled: Numbers) -> Array:
        """Of the channels with these values of the `shape_keys`, to those with the mean ones."""
        weights, covariance = self.channels.weights[0], self.load.moments_for(sampled)[:, 0]
        variance = np.einsum("rs,brs->b", weights.T @ weights, covariance)
        return np.sqrt(variance / np.square(weights).sum())

    def _expected(self, method: Method, channels: Channels) -> Collective:
        if (cycles := self.load.steady_cycles) is not None:
            return channels.steady(*cycles)
        view = (
            self.spectral_view
            if channels is self.channels
            else SpectralView.of(self.load, channels)
        )
        return view.expected(method, self.moments[None], self.moment_set)

    def of_moments(self, method: Method, moments: Array) -> Collective:
        """Of blocks with these moments: those of `moment_set`, or the first four alone."""
        read = FOUR_MOMENTS if moments.shape[1] == FOUR_MOMENTS.size else self.moment_set
        collective = self.spectral_view.of_blocks(method, moments, read)
        covariance = self.load.block_covariance(moments, read)
        return replace(collective, tied=self.tied_terms(covariance))

    def damage_rate(self, method: Method) -> float:
        """Per second, of the mean material, with no simulation. NaN if that needs one."""
        if not self.is_exact(method):
            return np.nan
        if method is dirlik.METHOD:
            return self.nominal.damage_rate.item()
        return self.expected(method).assess(self.mean_specimen).damage_rate.item()

    @cached_property
    def nominal(self) -> Assessment:
        """Of the mean material, by Dirlik's method or at a constant amplitude."""
        return self.expected().assess(self.mean_specimen)

    def set_nominal(self, nominal: Assessment) -> None:
        """Where it was found together with those of other models."""
        vars(self)["nominal"] = nominal

    @cached_property
    def nominal_curve(self) -> Curve:
        return self.criterion.curve(self.mean_specimen.curves, self.nominal.ratio.item())

    @property
    def nominal_shares(self) -> Array:
        return self.nominal.shares.ravel()

    @property
    def nominal_mean(self) -> float:
        return float(np.sum(self.nominal.static))

    @property
    def mean_relaxes(self) -> bool:
        """Whether its counted rate changes with the length of the blocks, however long they are."""
        curve = self.nominal_curve
        return bool(
            self.counts_cycles and curve.has_memory and curve.uses_mean and self.nominal_mean
        )

    @property
    def nominal_rms(self) -> float:
        return float(np.linalg.norm(self.channels.rms) * self.mean_specimen.scale)

    @cached_property
    def channel_spectrum(self) -> Spectrum:
        """The channels' cross-PSD as the material feels them."""
        assert self.load.spectrum is not None
        weights = self.channels.weights[0] * self.mean_specimen.scale
        spectrum = self.load.spectrum.transformed(weights)
        return spectrum.summed() if self.criterion.merges else spectrum

"""The scatter of a model's damage from its PSD alone, for a Gaussian load or a modulated one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.method import Method
from mcfatigue.damage.scatter import spectral_scatter
from mcfatigue.loads.blocks import stream_key
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.load import embedding
from mcfatigue.loads.moment_set import FOUR_MOMENTS
from mcfatigue.materials.specimen import Specimen
from mcfatigue.model.model import Model
from mcfatigue.model.own_damage import block_scatter_time, own_damage_gap, weighed_scatter
from mcfatigue.probability.dispersion import squared_cv
from mcfatigue.probability.intervals import Z_95

_TIE_BLOCKS, _MEMORIES = 1000, 200


def analytic_cv(model: Model, method: Method, durations: Sequence[float]) -> Array:
    """Of records this long. NaN where the damage jumps with the least change of the load,
    or where `beyond_formula` says why there is none.
    """
    times = np.asarray(durations, float)
    if beyond_formula(model, method):
        return np.full(times.size, np.nan)
    variance = _delta_method(model, method, model.mean_specimen) / times
    channels, curve = model.channel_spectrum, model.nominal_curve
    added = method.added_variance(
        channels, model.nominal_shares, curve, model.nominal_mean, durations
    )
    if (modulation := model.load.modulation) is None:
        return np.sqrt(variance + added)
    between = _between_stretches(model, method, model.mean_specimen)
    of_gains = between * modulation.variance_kept(times)
    # Counted cycles scatter within each stretch, and a block's moments only over the whole block.
    return np.sqrt(
        (variance + added) * (1 + (between if method.needs == "cycles" else of_gains)) + of_gains
    )


def beyond_formula(model: Model, method: Method) -> str | None:
    return model.load.beyond_counted_theory if method.needs == "cycles" else None


def scatter_time(model: Model, method: Method, specimen: Specimen) -> float:
    """CV²·T of the damage that a long record's PSD and gains give."""
    within = _gaussian_scatter_time(model, method, specimen)
    if (modulation := model.load.modulation) is None:
        return within
    between = _between_stretches(model, method, specimen)
    return within * (1 + between) + between * modulation.duration


def _between_stretches(model: Model, method: Method, specimen: Specimen) -> float:
    """The CV² of the damage rate from stretch to stretch. On one line it is M₂ₖ/Mₖ² − 1."""
    moments, shares = model.spectral_view.stretches(model.moments, model.moment_set)
    rates = model.of_moments(method, moments).assess(specimen).damage_rate
    if not 0 < (mean := (shares * rates).sum()) < np.inf:
        return 0.0
    return float((shares * (rates / mean - 1) ** 2).sum())


def _gaussian_scatter_time(model: Model, method: Method, specimen: Specimen) -> float:
    """Simulated, where the damage has no derivative."""
    if not np.isnan(found := _delta_method(model, method, specimen)):
        return found
    spectrum = model.load.moment_spectrum
    assert spectrum is not None
    sources = GaussianLoad(np.eye(6, spectrum.size), spectrum)
    duration = _MEMORIES * max(sources.correlation_time, 1 / sources.crossing_rate)
    blocks = sources.blocks(duration, stream_key(model.seed, "ties"))
    moments = blocks.reading(model.moment_set).moments(range(_TIE_BLOCKS))
    rates = model.of_moments(method, moments).assess(specimen).damage_rate
    return squared_cv(rates) * duration


def measurement_error(model: Model, method: Method, specimen: Specimen) -> float:
    """Standard error of ln(damage rate), from the PSD and the mean of a finite record."""
    if (measured := model.load.origin.measurement) is None:
        return 0.0
    weighed = weighed_scatter(model, method)
    if measured.blocks is None:
        time = scatter_time(model, method, specimen)
    else:
        time = block_scatter_time(model, method, specimen) * measured.caution(weighed.above)
    variance = time * weighed.factor / weighed.bias / measured.duration
    if measured.blocks is not None:
        variance = max(variance, (own_damage_gap(model, method) / Z_95) ** 2)
    shifts = embedding(model.load.components) * measured.mean_errors * specimen.scale
    means = [mean + np.append(0, row) for mean, row in zip(specimen.mean, shifts, strict=True)]
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(model.expected().assess(replace(specimen, mean=means)).damage_rate)
        changes = np.nan_to_num(logs[1:] - logs[0], posinf=0, neginf=0)
    return float(np.sqrt(variance + np.square(changes).sum()))


def _delta_method(model: Model, method: Method, specimen: Specimen) -> float:
    # The answer for one method must not depend on what the others read.
    read = FOUR_MOMENTS
    if method.reads_more:
        model = replace(model, methods=[method])
        read = model.moment_set

    def rate(moments: Array) -> Array:
        return model.of_moments(method, moments).assess(specimen).damage_rate

    spectrum = model.load.moment_spectrum
    assert spectrum is not None
    steps = (1e-4, 1e-3)
    found, again = (spectral_scatter(spectrum, rate, step, read) for step in steps)
    return found if np.isclose(found, again, rtol=0.05, atol=0) else np.nan

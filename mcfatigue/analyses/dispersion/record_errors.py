"""What finite records say of their loads and leave unknown, in the results of the simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple

import numpy as np

from mcfatigue.analyses.dispersion.keys import Dispersion
from mcfatigue.arrays import Array, Values
from mcfatigue.loads.measurement import WIDEST
from mcfatigue.model.own_damage import own_damage_rate, weighed_scatter
from mcfatigue.model.scatter_estimate import Target
from mcfatigue.model.service import ServiceLife
from mcfatigue.model.service_scatter import service_measurement_error
from mcfatigue.probability.intervals import Z_95


def weighed_cvs(
    service: ServiceLife, section: Dispersion, values: Mapping[str, Array], of_variance: Array
) -> dict[str, Array]:
    """The blocks' CVs as the records would have them, with the records' errors in their intervals.

    `of_variance` holds the states' shares: (methods, durations, states).
    """
    factor, found = _weighed_cv(_weighed(service), values, "cv", of_variance)
    found["scatter_factor"] = factor
    if "cv_covariance" in values and service.counts_cycles:
        counted = [method.needs for method in service.methods].index("cycles")
        found["cv_covariance"] = np.sqrt(factor[counted]) * values["cv_covariance"]
    if target := equivalent_target(service, section):
        factor, cvs = _weighed_cv(_weighed(service, target), values, "equivalent_cv", of_variance)
        found |= cvs | {"equivalent_scatter_factor": factor}
    return found


def equivalent_target(service: ServiceLife, section: Dispersion) -> Target | None:
    """An equivalent load has a factor of its own: it hardly feels the rare cycles in which a
    model and its records differ most. One factor serves all targets.
    """
    if section.quantity != "equivalent":
        return None
    return Target(min(section.target_cv), service.equivalent_range.power)


def _weighed_cv(
    weighed: Array, values: Mapping[str, Array], name: str, of_variance: Array
) -> tuple[Array, dict[str, Array]]:
    factors, below, above, biases = weighed
    # The shares need not sum to exactly 1, and a factor of 1 must change nothing.
    factor = 1 + (of_variance * (factors - 1)).sum(axis=-1)
    shares = of_variance * factors / factor[..., None]
    errors = [np.hypot.reduce(shares * one, axis=-1) / 2 for one in (below, above)]
    bias = np.prod(biases ** (shares / 2), axis=-1)
    cvs = {name: values[name]} | _widened(values, name, errors, bias)
    return factor, {key: np.sqrt(factor) * one for key, one in cvs.items()}


def short_record_warnings(
    service: ServiceLife, section: Dispersion, of_variance: Array
) -> list[str]:
    factors, _, above, _ = _weighed(service, equivalent_target(service, section))
    shares = of_variance * factors / (of_variance * factors).sum(axis=-1, keepdims=True)
    reach = np.exp(Z_95 * np.hypot.reduce(shares * above, axis=-1).max())
    return [
        "The measured load is too short to tell how it scatters on this curve: the required "
        f"duration may be {float(f'{reach:.2g}'):g} times as long. `mcfatigue size` of a record "
        "says how long a record would do."
    ] * bool(reach > WIDEST)


def _weighed(service: ServiceLife, target: Target | None = None) -> Array:
    """The fields of `Weighed`: (fields, methods, 1, states)."""
    found = [
        [astuple(weighed_scatter(one, m, target)) for one in service.models]
        for m in service.methods
    ]
    return np.moveaxis(np.array(found), -1, 0)[:, :, None]


def mean_ends(
    service: ServiceLife, values: Mapping[str, Array], durations: Array, of_mean: Array
) -> dict[str, Array]:
    pairs = zip(service.methods, of_mean[:, -1], strict=True)
    error = np.array([[service_measurement_error(service, *one)] for one in pairs])
    widened = {**values, **_widened(values, "mean_damage", [error, error], 1)}
    return _holding_own_damage(service, widened, durations, of_mean)


def _widened(
    values: Mapping[str, Array], name: str, errors: Sequence[Array], bias: Values
) -> dict[str, Array]:
    value, ends = values[name], {}
    sides = ("_low", -1, np.minimum), ("_high", 1, np.maximum)
    for (end, sign, outer), error in zip(sides, errors, strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            simulated = np.nan_to_num(np.log(values[name + end] / value))
        ends[name + end] = outer(
            value, value / bias * np.exp(sign * np.hypot(simulated, Z_95 * error))
        )
    return ends


def _holding_own_damage(
    service: ServiceLife, values: Mapping[str, Array], durations: Array, of_mean: Array
) -> dict[str, Array]:
    """What a model misses of its records' own cycles is an error too."""
    rates = np.array([own_damage_rate(model) for model in service.models])
    has_own = ~np.isnan(rates)
    simulated = values["mean_damage"] * of_mean[..., ~has_own].sum(axis=-1)
    own = service.shares[has_own] @ rates[has_own] * durations + np.nan_to_num(simulated)
    own = np.where([[method.needs == "cycles"] for method in service.methods], own, np.nan)
    low, high = values["mean_damage_low"], values["mean_damage_high"]
    return {
        "mean_damage_low": np.where(own < low, own, low),
        "mean_damage_high": np.where(own > high, own, high),
    }

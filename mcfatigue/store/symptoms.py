"""Whether a stored case is one that an entry of `store.corrections` is about."""

from collections.abc import Sequence

import numpy as np

from mcfatigue.analyses.dispersion.checks import PEAK_BIAS
from mcfatigue.arrays import Array
from mcfatigue.model.model import Model
from mcfatigue.model.own_damage import weighed_scatter
from mcfatigue.model.short_blocks import lost_time
from mcfatigue.store.stored_case import StoredCase

_CURVES = ("material.sn", "material.sn_torsion")
_WEAK_CV, _SHORT_CYCLES = 0.5, 12


def pbp_on_a_bent_curve(case: StoredCase) -> bool:
    return _is_bent(case) and _criterion(case) == "pbp" and _weaker_projections(case).size > 0


def negligible_projection(case: StoredCase) -> bool:
    counted = case.value("damage.stress_ratio") == "cycles" and _is_random(case)
    counted = counted and _criterion(case) == "pbp" and "rainflow" in case.labels("load/method")
    return counted and bool(np.any(_weaker_projections(case) < 0.1))


def kinked_mean_rule(case: StoredCase) -> bool:
    """Under a tensile mean and on one line, the damage was right to 0.1 %."""
    if case.value("damage.mean_stress") not in ("walker", "swt") or not _is_spectral(case):
        return False
    if case.value("damage.model") != "stress_life":
        return False
    if case.has("reliability") and case.is_distribution("load.mean"):
        return True
    normal = np.isin(case.labels("load/component"), ("xx", "yy", "zz"))
    mean = case.summary("load/mean")[normal].sum()
    return bool(mean < 0 or (mean > 0 and _is_bent(case, _CURVES[:1])))


def far_rows(case: StoredCase) -> bool:
    """The table reached four times as far as all but 1e-9 of its λ₄."""
    if case.value("load.psd") is None or not (case.has("dispersion") or _is_spectral(case)):
        return False
    frequency = case.summary("load/frequency")
    moments = case.summary("load/psd") * frequency**4 * np.gradient(frequency)
    tails = np.cumsum(moments[:, ::-1], axis=1)[:, ::-1]
    powered = frequency[(tails > 1e-9 * tails[:, :1]).any(axis=0)]
    return bool(frequency[-1] >= 4 * powered.max(initial=0))


def frozen_plane(case: StoredCase) -> bool:
    if not case.has("reliability") or _criterion(case) not in ("findley", "mwcm"):
        return False
    if _is_one_normal_stress(case):  # Its planes are all alike.
        closes = _criterion(case) == "findley" and case.value("load.mean") is not None
        return closes and bool(np.any(case.summary("reliability/impossible_samples") > 0))
    # A scale moves the plane only against a mean stress.
    scaled = case.is_distribution("load.scale") or case.is_distribution("load.amplitude")
    return case.is_distribution("load.mean") or (scaled and bool(case.summary("load/mean").any()))


def two_sided_gerber(case: StoredCase) -> bool:
    searched = set(case.labels("reliability/estimator")) - {"monte_carlo"}
    gerber = case.value("damage.mean_stress") == "gerber"
    if not (gerber and searched and case.is_distribution("load.mean")):
        return False
    means = case.given.get("load.mean")
    if not isinstance(means, list) or any(key.startswith("load.mean") for key in case.point):
        return True
    return not all(map(_is_never_negative, means))


def _is_never_negative(mean: float | dict[str, object]) -> bool:
    return mean["dist"] in ("lognormal", "weibull") if isinstance(mean, dict) else mean >= 0


def parted_knees(case: StoredCase) -> bool:
    paired = case.has("reliability") and _criterion(case) in ("pbp", "findley", "mwcm")
    knee = case.value("material.sn_torsion.slope_after_knee") is not None
    return paired and knee and any(case.is_distribution(f"{one}.cycles") for one in _CURVES)


def swept_distribution(case: StoredCase) -> bool:
    return case.has("reliability") and any(map(case.is_distribution, case.point))


def frozen_scatter(case: StoredCase) -> bool:
    if not random_reliability(case):
        return False
    names = set(case.labels("reliability/variable")) - {"load.scatter"}
    slope = any(name.endswith(".slope") for name in names)
    bent = _is_bent(case) or case.value("damage.model") == "strain_life"
    moved = slope or (bent and any(not name.startswith("reliability.") for name in names))
    return moved and _scatter_matters(case, slice(None))


def error_of_the_scatter(case: StoredCase) -> bool:
    if not random_reliability(case) or case.value("reliability.record_duration") is not None:
        return False
    methods = case.labels("reliability/method")
    return "rainflow" in methods and _scatter_matters(case, methods.index("rainflow"))


def from_a_history(case: StoredCase) -> bool:
    return _is_loaded(case) and case.value("load.history") is not None


def history_beyond_gaussian(case: StoredCase) -> bool:
    return from_a_history(case) and not all(one.load.filterable for one in case.models())


def unweighed_history(case: StoredCase) -> bool:
    models = _fitted_models(case)
    factors = (weighed_scatter(one, method).factor for one in models for method in one.methods)
    return any(factor != 1 for factor in factors)


def short_weak_stretches(case: StoredCase) -> bool:
    """In longer stretches, or behind larger steps, the loss was under 0.5 % at slope 10."""
    if not (_is_random(case) and "rainflow" in case.labels("load/method")):
        return False
    if isinstance(states := case.value("load.states", []), str):
        return any(map(_has_short_weak_stretches, case.models()))
    own = {key: case.value(f"load.modulation.{key}") for key in ("cv", "duration")}
    given = [own, *(own | one.get("modulation", {}) for one in states)]
    durations = [one["duration"] for one in given if 0 < (one["cv"] or 0) < _WEAK_CV]
    if durations and min(durations) * case.summary("load/crossing_rate") < _SHORT_CYCLES:
        return True
    return any(map(_has_short_weak_stretches, _fitted_models(case)))


def _has_short_weak_stretches(model: Model) -> bool:
    if (found := model.load.modulation) is None:
        return False
    return found.cv < _WEAK_CV and found.duration * model.load.crossing_rate < _SHORT_CYCLES


def coarse_marginal(case: StoredCase) -> bool:
    if not (_is_random(case) and "rainflow" in case.labels("load/method")):
        return False
    # Only these need the plan, which reads the study's files.
    given = [*case.given, *case.point]
    is_shaped = any(word in key for key in given for word in ("kurtosis", "skewness", "states"))
    return any(map(_is_coarse, case.models() if is_shaped else _fitted_models(case)))


def _is_coarse(model: Model) -> bool:
    shaped = model.load.departure
    return shaped is not None and shaped.outran_earlier_sampling(for_ripples=model.counts_ripples)


def rare_cycles_cut_off(case: StoredCase) -> bool:
    """A run that is not finished has no life yet."""
    paths = [f"states/{name}" for name in ("block_duration", "damage_share", "life")]
    if any(case.read(path) is None for path in paths):
        return False
    durations, shares, lives = map(case.summary, paths)
    if not (counted := np.isfinite(durations) & (lives > 0)).any():
        return False
    is_simulated = (one.load.scatters and not one.load.origin.measurement for one in case.models())
    pairs = zip(case.models(), is_simulated, strict=True)
    lost = [lost_time(model) if simulated else 0.0 for model, simulated in pairs]
    return bool(np.any(shares[counted] @ lost > 2 * PEAK_BIAS * durations[counted]))


def several_gauges(case: StoredCase) -> bool:
    return from_a_history(case) and len(case.labels("load/component")) > 1


def random_reliability(case: StoredCase) -> bool:
    return case.has("reliability") and _is_random(case)


def fitted_line(case: StoredCase) -> bool:
    return case.has("reliability") and any(
        case.value(f"{curve}.tests") and case.value(f"{curve}.endurance_limit") is not True
        for curve in _CURVES
    )


def _fitted_models(case: StoredCase) -> Sequence[Model]:
    """None in a store from before histories were fitted, whose fault is another."""
    has_history = any(".history" in key for key in case.given)
    is_fitted = _is_loaded(case) and has_history and "history-shape" in case.corrected
    return case.models() if is_fitted else ()


def _is_loaded(case: StoredCase) -> bool:
    return case.has("dispersion") or case.has("reliability")


def _is_random(case: StoredCase) -> bool:
    return _is_loaded(case) and case.value("load.shape") != "sine"


def _is_spectral(case: StoredCase) -> bool:
    return bool(set(case.labels("load/method")) - {"rainflow"})


def _is_bent(case: StoredCase, curves: tuple[str, ...] = _CURVES) -> bool:
    return any(
        case.value(f"{curve}.endurance_limit")
        or case.value(f"{curve}.slope_after_knee") not in (None, case.value(f"{curve}.slope"))
        for curve in curves
    )


def _is_one_normal_stress(case: StoredCase) -> bool:
    return case.labels("load/component") in (["xx"], ["yy"], ["zz"])


def _criterion(case: StoredCase) -> str | None:
    uniaxial = _is_one_normal_stress(case) or not case.labels("load/component")
    return case.value("damage.criterion", None if uniaxial else "pbp") if _is_loaded(case) else None


def _weaker_projections(case: StoredCase) -> Array:
    """Their variances, as shares of the strongest's. Those that are only rounding are left out."""
    variances = np.sort(np.nan_to_num(case.summary("load/projection_rms"))) ** 2
    shares = variances[:-1] / max(variances[-1], 1e-300)
    return shares[shares > 1e-12]


def _scatter_matters(case: StoredCase, methods: int | slice) -> bool:
    """`load.scatter` is the last variable. Below a hundredth, its error moves nothing visibly."""
    names = ("reliability/importance", "reliability/sobol_total")
    return any(np.any(case.summary(name)[methods, ..., -1] > 0.01) for name in names)

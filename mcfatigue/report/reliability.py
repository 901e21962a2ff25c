"""The `reliability` group in words and tables."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from xarray import Dataset

from mcfatigue.report.cases import listing, main_method
from mcfatigue.report.content import Table
from mcfatigue.report.wording import label, number, percent, seconds, span

_ENDS = ("", "_low", "_high")
_LIFE_NAMES = {0.01: "B1", 0.1: "B10", 0.5: "median"}


def answers(data: Dataset) -> Iterator[str]:
    by = f" ({label(main_method(data))})" if data.method.size > 1 else ""
    data = data.sel({"method": main_method(data)})
    for time in data.service_time.values:
        yield f"Within {seconds(time)} {_probability(data.sel(service_time=time))}"
    for target in data.target_pf.values:
        row = data.sel(target_pf=target)
        if estimator := _best_estimator(row, "allowed_service_time"):
            time = row.allowed_service_time.sel(estimator=estimator).item()
            yield (
                f"For a failure probability of {number(target)}, serve at most {seconds(time)}, "
                f"by {label(estimator)}."
            )
    lives = zip(data["quantile"].values, data.life_quantile.values, strict=True)
    if known := [f"{_LIFE_NAMES[q]} {seconds(life)}" for q, life in lives if not np.isnan(life)]:
        yield f"Life{by}: {', '.join(known)}."
    if data.sobol_total.notnull().all():
        yield _advice(
            dict(zip(data["variable"].values.tolist(), data.sobol_total.values, strict=True))
        )


def _best_estimator(row: Dataset, name: str) -> str | None:
    """Sampling before approximation. Monte Carlo assumes least, so it leads while it is precise."""
    known = [one for one in row.estimator.values if row[name].sel(estimator=one).notnull()]
    if "monte_carlo" in known:
        value, low, high = (row[name + end].sel(estimator="monte_carlo").item() for end in _ENDS)
        if high - low < 0.2 * value:
            return "monte_carlo"
        if "importance" in known and not low <= row[name].sel(estimator="importance") <= high:
            # Importance sampling sees one way to fail; the side that is safe decides.
            missed = row[name].sel(estimator="importance") < low
            if missed == (name == "pf") and value > 0:
                return "monte_carlo"
    sampled = row[name].sel(estimator="monte_carlo") > 0 if "monte_carlo" in known else False
    order = ["importance", *["monte_carlo"] * bool(sampled), "sorm", "form", "monte_carlo"]
    return next((one for one in order if one in known), None)


def _probability(row: Dataset) -> str:
    estimator = _best_estimator(row, "pf")
    if estimator is None:
        return "there is no failure probability: FORM did not converge. Add monte_carlo."
    pf, low, high = (row["pf" + end].sel(estimator=estimator).item() for end in _ENDS)
    if pf == 0 and estimator == "monte_carlo":
        return f"no sample failed: the failure probability is below {number(high)} (97.5 % bound)."
    if pf == 0:
        return f"the failure probability is below 1e-300, by {label(estimator)}."
    interval = f" (95 % interval {span(low, high)})" if high > low else ""
    return f"the failure probability is {number(pf)}{interval}, by {label(estimator)}."


def _advice(indices: dict[str, float]) -> str:
    leader = max(indices, key=indices.__getitem__)
    text = f"The scatter of log life comes most from {leader} ({percent(indices[leader])})"
    if leader == "load.scatter":
        return f"{text}: a longer record helps most."
    if "load.scatter" not in indices:
        return f"{text}."
    return (
        f"{text}, and {percent(round(indices['load.scatter'], 3))} from the load's randomness: "
        "knowing the first better helps more than a longer record."
    )


def tables(data: Dataset) -> Iterator[Table]:
    methods, estimators = data.method.values, data.estimator.values
    rows = []
    for method, time, estimator in product(methods, data.service_time.values, estimators):
        row = data.sel({"method": method, "service_time": time, "estimator": estimator})
        values = [row[name].item() for name in ("pf", "pf_low", "pf_high", "beta")]
        if np.isnan(values[0]):
            values[0] = "no value" if row.form_converged else "did not converge"
        elif values[0] == 0 and estimator == "monte_carlo":
            values[0], values[3] = "none seen", np.nan
        elif values[1] == values[2]:
            values[1] = values[2] = np.nan
        rows.append([label(method), time, label(estimator), *values])
    columns = ("method", "time (s)", "estimator", "pf", "low", "high", "beta")
    yield Table("failure_probability", "Failure probability", columns, rows)

    yield listing(
        data,
        "sensitivity",
        "Sobol indices of log life",
        {"method": "method", "variable": "variable"},
        {"sobol_first": "first order", "sobol_total": "total"},
        detail=False,
    )
    interval = ("time (s)", "low (s)", "high (s)")
    for name, title, along in (
        ("life_quantile", "Life", {"quantile": "share failed"}),
        (
            "allowed_service_time",
            "Allowed service time",
            {"target_pf": "target pf", "estimator": "estimator"},
        ),
    ):
        shown = {name + end: heading for end, heading in zip(_ENDS, interval, strict=True)}
        yield listing(data, name, title, {"method": "method"} | along, shown)
    yield listing(
        data,
        "design_point",
        "FORM design point",
        {"method": "method", "service_time": "time (s)", "variable": "variable"},
        {"design_point": "value", "importance": "importance"},
    )

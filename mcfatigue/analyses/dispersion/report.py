"""The `dispersion` group in words and tables."""

from collections.abc import Iterator, Mapping

import numpy as np
from xarray import Dataset

from mcfatigue.analyses.dispersion.equivalent import FACTORS
from mcfatigue.damage.methods import counts_cycles
from mcfatigue.presentation.cases import Plot, for_each_method, listing, main_method
from mcfatigue.presentation.headline import Headline
from mcfatigue.presentation.rounding import Rounded, rounded_time
from mcfatigue.presentation.table import Table
from mcfatigue.presentation.wording import label, percent

TITLE = "How long to measure"
LIMITS = (
    "The CV is the scatter between records of the given load. It tells nothing of a load case "
    "that is not in the study.",
)
_NOTABLE_FACTOR = 0.005


def quantity_of(data: Dataset) -> str:
    """What the targets are for."""
    is_equivalent = "equivalent_cv" in data and data.equivalent_cv.notnull().any()
    return "equivalent load" if is_equivalent else "damage"


def answers(data: Dataset) -> Iterator[str]:
    method, quantity = label(main_method(data)), quantity_of(data)
    each = " each state" * data.attrs.get("has_states", False)
    for target, duration, shown in _durations(data):
        if np.isnan(duration):
            yield f"No duration follows for a CV of {target}: see the warnings."
            continue
        text = f"Measure{each} for at least {shown} to hold the CV of the {method} {quantity}"
        text += f" to {target}."
        if _is_extrapolated(data, duration):
            law = " by the 1/√T law" * (quantity == "damage")
            text += f" This is extrapolated from the simulated durations{law}."
        yield text
    yield from _weighing(data)
    if "blocks_used" in data:
        yield f"The run stopped after {data.blocks_used.item():,} blocks: {_verdict(data)}."


def _weighing(data: Dataset) -> Iterator[str]:
    if not (names := [name for name in FACTORS if name in data]):
        return
    factors = data[names[-1]].sel({"method": main_method(data)})
    if abs((factor := factors.values[data.duration.values.argmax()]) - 1) > _NOTABLE_FACTOR:
        yield (
            f"The measured load is taken to scatter {factor:.3g} times as much as the simulated "
            "blocks, in CV², as `mcfatigue size` would judge its records. The durations, and the "
            "CVs that they follow from, hold this factor."
        )


def headlines(data: Dataset) -> Iterator[Headline]:
    each = " each state" * data.attrs.get("has_states", False)
    for target, duration, shown in _durations(data):
        question = f"Duration to measure{each}, for a CV of {target} in the {quantity_of(data)}"
        by = label(main_method(data)) + ", extrapolated" * _is_extrapolated(data, duration)
        yield Headline(question, duration, shown, by)
    if "blocks_used" in data:
        blocks = data.blocks_used.item()
        yield Headline("Blocks used", blocks, Rounded(f"{blocks:,}"), _verdict(data))


def _verdict(data: Dataset) -> str:
    reached = "reached" if data.precision_reached.item() else "NOT reached"
    return f"a precision of {percent(data.precision.item())} was {reached}"


def _durations(data: Dataset) -> Iterator[tuple[str, float, Rounded]]:
    data = data.sel({"method": main_method(data)})
    ends = (data[f"required_duration{end}"].values.tolist() for end in ("", "_low", "_high"))
    for target, duration, low, high in zip(data.target_cv.values, *ends, strict=True):
        yield percent(target), duration, rounded_time(duration, low, high, "up")


def _is_extrapolated(data: Dataset, duration: float) -> bool:
    return bool(duration < data.duration.values.min() or duration > data.duration.values.max())


def tables(data: Dataset) -> Iterator[Table]:
    scatter = {
        "mean_damage": "mean damage",
        "cv": "CV",
        "cv_low": "CV low",
        "cv_high": "CV high",
        "cv_analytic": "CV analytic",
    }
    if quantity_of(data) != "damage":
        scatter["equivalent_cv"] = "CV of the equivalent load"
    yield _by_method(data, "scatter", "Scatter of the damage", "duration", scatter)
    needed = {
        "required_duration": "duration (s)",
        "required_duration_low": "low (s)",
        "required_duration_high": "high (s)",
        "required_duration_analytic": "analytic (s)",
    }
    yield _by_method(data, "required_duration", "Duration to measure", "target_cv", needed)
    if "stress_ratio" in data:
        curve = {
            "stress_ratio": "stress ratio",
            "reference_strength": "strength (MPa)",
            "reference_slope": "slope",
        }
        yield _by_method(data, "block_curves", "Mean curve of the blocks", "duration", curve)
    if counts_cycles(main_method(data)):
        rows = np.column_stack([data.duration, data.cv_covariance.transpose("duration", ...)])
        title = "Rainflow CV by covariance model (never size from the first two)"
        columns = ("duration (s)", *data.covariance.values.tolist())
        yield Table("covariance_models", title, columns, rows.tolist(), detail=True)


def _by_method(data: Dataset, name: str, title: str, along: str, shown: Mapping[str, str]) -> Table:
    heading = "duration (s)" if along == "duration" else "target CV"
    return listing(data, name, title, {"method": "method", along: heading}, shown, detail=False)


def figures(data: Dataset) -> list[Plot]:
    from mcfatigue.analyses.dispersion import figures as drawn

    return for_each_method(data, drawn.cv, drawn.damage_distribution)

"""A result as one self-contained HTML page."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, StrictUndefined
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import Dataset, DataTree

from mcfatigue.report import summary
from mcfatigue.report.cases import study_of
from mcfatigue.report.content import Table
from mcfatigue.report.figures import dispersion, load, planes, reliability
from mcfatigue.report.figures.canvas import SIZE, select
from mcfatigue.study.file import dotted_keys
from mcfatigue.study.sweep import case_label

_TITLES = {
    "load": "The load",
    "dispersion": "How long to measure",
    "reliability": "How likely a failure is",
    "fatigue_limit": "Fatigue limits",
    "crack_map": "Crack types",
}
_MOST_PLOTTED_CASES = 6


@dataclass(frozen=True)
class _Picture:
    # As an image, an SVG can run nothing, and its ids cannot clash with another's.
    source: str
    description: str
    case: str


@dataclass(frozen=True)
class _Section:
    title: str
    pictures: list[_Picture]
    tables: list[Table]


def render_page(result: DataTree, name: str, progress: float) -> str:
    """An unfinished result has no summaries, so its page shows the inputs alone."""
    complete, study = result.attrs["complete"], study_of(result)
    sweep = study.get("sweep", {})
    points = [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]
    groups = [group for group in _TITLES if complete and group in result.children]
    sections = [
        _Section(_TITLES[g], list(_pictures(result, g, points)), list(summary.tables(result, g)))
        for g in groups
    ]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    checks = summary.check_table(result) if complete else None
    return template.render(
        name=name,
        complete=complete,
        percent=min(int(100 * progress), 99),
        answers=list(summary.answers(result)) if complete else [],
        sections=sections,
        checks=checks,
        disagreements=len(summary.disagreeing_rows(checks)) if checks else 0,
        unplotted=max(len(points) - _MOST_PLOTTED_CASES, 0),
        study=dotted_keys(study),
        attributes=result.attrs,
    )


def _plots(group: str, data: Dataset) -> list[Callable[..., Axes]]:
    if group == "load":
        return [
            *[load.psd] * ("psd" in data),
            load.sample_block,
            *[load.projections] * ("damage_share" in data),
        ]
    if group in ("fatigue_limit", "crack_map"):
        return [planes.error_indices if group == "fatigue_limit" else planes.crack_map]
    pair: tuple[Any, ...] = (dispersion.cv, dispersion.damage_distribution)
    if group == "reliability":
        pair = (reliability.failure_probability, reliability.sensitivity)
    return [partial(plot, method=method) for method in data.method.values.tolist() for plot in pair]


def _pictures(result: DataTree, group: str, points: list[dict[str, Any]]) -> Iterator[_Picture]:
    for point in points[:_MOST_PLOTTED_CASES]:
        for plot in _plots(group, select(result, group, point)):
            figure, file = Figure(SIZE, layout="constrained"), BytesIO()
            ax = plot(result, figure.add_subplot(), at=point)
            with matplotlib.rc_context({"svg.hashsalt": "mcfatigue", "svg.fonttype": "path"}):
                figure.savefig(file, format="svg", metadata={"Date": None})
            yield _Picture(
                f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}",
                f"{ax.get_title()}: {ax.get_ylabel()} against {ax.get_xlabel()}",
                case_label(point),
            )

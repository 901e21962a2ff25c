"""Plots of the critical-plane analyses."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes

from mcfatigue.report.figures.canvas import (
    Point,
    Result,
    canvas,
    colour,
    legend,
    marker,
    plain_log_ticks,
    select,
)
from mcfatigue.report.wording import label

_LONGEST_LIFE = 1e10
_MOST_LABELS = 7


def error_indices(result: Result, ax: Axes | None = None, *, at: Point = None) -> Axes:
    """The error index of every test, with quartiles, for each criterion and measure."""
    data = select(result, "fatigue_limit", at)
    title = "Error index: above 0, failure is predicted"
    ax = canvas(ax, "Criterion and shear-amplitude measure", "Error index (%)", title)
    pairs = list(product(data.criterion.values, data.measure.values))
    spread = 0.5 * (np.arange(data.sizes["test"]) * 0.618 % 1 - 0.5)
    for place, (criterion, measure) in enumerate(pairs):
        row = data.sel(criterion=criterion, measure=measure)
        index, valid = row.error_index.values, row.valid.values
        ax.plot(place + spread[valid], index[valid], ".", ms=3, color=colour(0), alpha=0.6)
        if (~valid).any():
            text = "" if ax.get_legend_handles_labels()[0] else "beyond the range of validity"
            ax.plot(place + spread[~valid], index[~valid], "x", ms=4, color=colour(1), label=text)
        style = {"widths": 0.65, "showfliers": False, "medianprops": {"color": "k"}}
        ax.boxplot(index[np.isfinite(index)], positions=[place], **style)  # type: ignore[arg-type]
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.set_xticks(
        range(len(pairs)), ["\n".join(map(label, pair)) for pair in pairs], fontsize="small"
    )
    legend(ax, loc="upper left")
    return ax


def crack_map(result: Result, ax: Axes | None = None, *, at: Point = None) -> Axes:
    """The life to the first crack, a line for each static ratio, marked by the crack's type."""
    data = select(result, "crack_map", at).sortby("stress_range").sortby("static_ratio")
    ax = canvas(ax, "Life to the first crack (cycles)", "Stress range (MPa)", "The first crack")
    life = data.governing_life.where(
        (data.governing_life > 0) & (data.governing_life < _LONGEST_LIFE)
    )
    if life.isnull().all():
        ax.text(0.5, 0.5, "No crack within 1e10 cycles", ha="center", transform=ax.transAxes)
        return ax
    ax.set(xscale="log", yscale="log")
    ranges = np.broadcast_to(data.stress_range.values, life.shape)
    every = -(-len(life) // _MOST_LABELS)
    for place, (ratio, lives) in enumerate(zip(data.static_ratio.values, life.values, strict=True)):
        shade = str(0.75 * place / max(len(life) - 1, 1))
        text = "" if place % every else f"static ratio {ratio:g}"
        ax.plot(lives, ranges[0], color=shade, linewidth=1, label=text)
    for place, kind in enumerate(data.crack_type.values):
        if (first := ((data.governing_type == kind) & life.notnull()).values).any():
            style = {"color": colour(place), "label": kind, "ms": 3.5}
            ax.plot(life.values[first], ranges[first], marker(place), **style)
    plain_log_ticks(ax.yaxis)
    legend(ax, loc="upper right")
    return ax

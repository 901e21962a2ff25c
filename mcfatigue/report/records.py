"""What `damage` and `size` print and write."""

from itertools import chain, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mcfatigue.report.content import Table, write_csv
from mcfatigue.report.wording import label, number, percent, seconds, span

if TYPE_CHECKING:
    from mcfatigue.records.counted import CountedRecord
    from mcfatigue.records.damage import DamageEstimate
    from mcfatigue.records.sizing import MeasurementSize

_ROWS_AT_ONCE = 100_000


def damage_lines(found: "DamageEstimate") -> list[str]:
    columns = {
        "damage" if found.repeats else "damage (1/s)": found.damage,
        "life (s)": found.life,
        "repeats": found.repeats,
        "eq. amplitude": found.equivalent_amplitude,
        "eq. range": found.equivalent_range,
    }
    columns = {heading: values for heading, values in columns.items() if values}
    rows = [
        [label(m), *(number(values[m], 5) for values in columns.values())] for m in found.damage
    ]
    counted = "" if found.cycle_count is None else f"{found.cycle_count:,.1f} rainflow cycles. "
    cycles = f"{found.equivalent_cycles:.6g} cycle(s){'' if found.repeats else ' a second'}"
    lines = [*found.notes, "", *Table("", "", ["method", *columns], rows).lines(), ""]
    lines.append(f"{counted}Equivalent stresses are in MPa, fully reversed, for {cycles}.")
    if found.life:
        method = "rainflow" if found.repeats else "dirlik"
        lines.append(f"The life is {seconds(found.life[method])}, by {label(method)}.")
    return lines


def size_lines(size: "MeasurementSize") -> list[str]:
    rows = [["rainflow, from the PSD", number(size.from_psd), span(*size.from_psd_interval)]]
    if size.from_blocks is not None and size.from_blocks_interval:
        name = f"rainflow, from {size.blocks} blocks"
        rows.append([name, number(size.from_blocks), span(*size.from_blocks_interval)])
    for model, duration in size.by_covariance_model.items():
        remark = "" if model == "full" else "never size from this"
        rows.append([f"  {model} covariance", number(duration), remark])
    rows += [
        [f"{label(m)}, from the PSD", number(value), ""] for m, value in size.by_method.items()
    ]
    table = Table("", "", ("estimate", "duration (s)", "95 % interval"), rows)
    lines = [*size.notes, "", *table.lines(), ""]
    if size.damage is not None and size.damage_interval:
        verdicts = {"stationary": size.stationary, "Gaussian": size.gaussian}
        tests = " and ".join(name if held else f"not {name}" for name, held in verdicts.items())
        low, high = (number(end / size.damage) for end in size.damage_interval)
        lines += [
            f"The record tests as {tests} (kurtosis {number(size.kurtosis or 0)}).",
            f"Its damage is {number(size.damage, 4)}. The mean of such records is {low} to {high} "
            "times that (95 % interval).",
        ]
    lines.append(
        f"Measure for at least {seconds(size.required_duration)} to hold the CV of the damage to "
        f"{percent(size.target_cv)} (95 % interval {span(*size.required_duration_interval)} s)."
    )
    return lines if size.trusted else [*lines, "Do not trust this answer: see the warnings."]


def write_cycles(path: Path, counted: "CountedRecord") -> None:
    """`start` and `end` count samples from 0. Recovered peaks have none."""
    cycles, order = counted.cycles, np.argsort(counted.cycles.first)
    columns = {"range": cycles.range, "mean": cycles.mean, "count": cycles.count}
    if counted.positions is not None:
        columns["start"] = counted.positions[cycles.first]
        columns["end"] = counted.positions[cycles.second]
    columns["damage"] = counted.damage
    pieces = (order[i : i + _ROWS_AT_ONCE] for i in range(0, order.size, _ROWS_AT_ONCE))
    rows = (zip(*(one[i].tolist() for one in columns.values()), strict=True) for i in pieces)
    write_csv(path, list(columns), chain.from_iterable(rows))


def write_matrix(path: Path, counted: "CountedRecord", bins: int) -> None:
    """A row for each class of ranges, and a column for each of means, named by their middles."""
    cycles = counted.cycles
    limits = [(0, cycles.range.max(initial=0)), None]
    counts, *edges = np.histogram2d(cycles.range, cycles.mean, bins, limits, weights=cycles.count)  # type: ignore[arg-type]
    ranges, means = ([float(f"{(a + b) / 2:.8g}") for a, b in pairwise(side)] for side in edges)
    rows = ([middle, *row] for middle, row in zip(ranges, counts.tolist(), strict=True))
    write_csv(path, ["range \\ mean", *means], rows)

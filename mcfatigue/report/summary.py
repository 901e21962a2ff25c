"""A result on the terminal: tables, checks and warnings, and last the answers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text
from xarray import DataTree

from mcfatigue.report import dispersion, load, reliability
from mcfatigue.report.cases import cases
from mcfatigue.report.content import Table
from mcfatigue.report.wording import number

_GROUPS = {"load": load, "dispersion": dispersion, "reliability": reliability}


def answers(result: DataTree) -> Iterator[str]:
    for group, module in _GROUPS.items():
        for case, data in cases(result, group):
            yield from (f"{case}: {text}" if case else text for text in module.answers(data))


def tables(result: DataTree) -> Iterator[Table]:
    for group, module in _GROUPS.items():
        for case, data in cases(result, group):
            for table in module.tables(data):
                yield replace(table, title=f"{table.title}, with {case}") if case else table


def print_summary(result: DataTree) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    for table in tables(result):
        if not table.detail:
            grid = RichTable(*table.columns, box=box.SIMPLE_HEAD, pad_edge=False, padding=0)
            for column in grid.columns:
                column.overflow = "fold"
            for row in table.text_rows():
                grid.add_row(*map(Text, row))
            console.print(table.title, style="bold")
            console.print(grid)
    for line in _check_lines(result):
        console.print(line, soft_wrap=True)
    for warning in result.attrs["warnings"]:
        console.print(f"Warning: {warning}", style="yellow", soft_wrap=True)
    console.print()
    for answer in answers(result):
        console.print(answer, style="bold", soft_wrap=True)


def _check_lines(result: DataTree) -> Iterator[str]:
    checks = result["checks"].to_dataset()
    verdicts = Counter(checks["verdict"].values.tolist())
    yield (
        f"Checks: {verdicts['agrees']} agree, {verdicts['disagrees']} disagree, "
        f"{verdicts['not applicable']} not applicable."
    )
    for index in (checks["verdict"].values == "disagrees").nonzero()[0]:
        check = {name: values.values[index] for name, values in checks.items()}
        yield (
            f"  Disagrees: {check['name']}: {number(check['simulated'], 4)} against "
            f"{number(check['analytic'], 4)}, tolerance {number(check['tolerance'], 2)}. "
            f"{check['note']}"
        )

"""What a result says, in a form that the terminal, the page and CSV files all draw on."""

from collections.abc import Sequence
from dataclasses import dataclass

from mcfatigue.report.wording import number

Cell = str | float


@dataclass(frozen=True)
class Table:
    # For the CSV file.
    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    # Left to the page and the CSV files.
    detail: bool = False

    def text_rows(self) -> list[list[str]]:
        return [[c if isinstance(c, str) else number(c, 4) for c in row] for row in self.rows]

"""A grid of text cells, from a text file or a sheet, as a table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.readers.header import Row, find_header
from mcfatigue.readers.numbers import BadCell, parse_number, parse_numbers, proven_mark
from mcfatigue.readers.options import ReadOptions
from mcfatigue.readers.stamps import parse_stamps, settle_stamps
from mcfatigue.readers.table import PREVIEW_ROWS, Column, Table, Values, require_size

HEAD_ROWS = 2000
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows: as numbers, if they are plainly that, and otherwise as cells."""

    rows: Array
    cells: Sequence[Sequence[str]] = ()
    numbers: Array | None = None


@dataclass(frozen=True)
class Grid:
    name: str
    head: Sequence[Row]
    # From this row on; and whether a point is known to be the decimal mark.
    chunks: Callable[[int, bool], Iterator[Chunk]]
    # Where 1.234 is as likely to be a thousand as not.
    doubts_points: bool = False


def grid_table(grid: Grid, options: ReadOptions) -> Table:
    return _Reader(grid, options).table()


class _Reader:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid, self._options = grid, options
        head = [row for row in grid.head if row.number > (options.skip_rows or 0)]
        self._header = find_header(grid.name, head)
        body = [row for row in head if row.number >= self._header.first_row and row.is_content]
        self._cells = [[row.cell(i) for row in body] for i in range(len(self._header.kinds))]
        given = _MARKS.get(options.decimal or "")
        self._marks = [given or proven_mark(cells) for cells in self._cells]

    def table(self) -> Table:
        header = self._header
        kinds: list[Any] = header.kinds
        columns = [
            Column(i + 1, *header.labels[i], kind, self._preview(i)) for i, kind in enumerate(kinds)
        ]
        return Table(self._grid.name, columns, self._read, header.preamble, self._texts)

    def _preview(self, position: int) -> Array:
        cells, kind = self._cells[position][:PREVIEW_ROWS], self._header.kinds[position]
        if kind in ("clock", "date"):
            with suppress(BadCell):
                return settle_stamps(parse_stamps(cells))
        marks = self._marks[position] or ("," if "," in "".join(cells) else ".")
        return np.array([parse_number(cell, marks) for cell in cells], float)

    def _read(self, columns: Sequence[Column]) -> Values:
        parts: list[list[Array]] = [[] for _ in columns]
        rows, filled, size = [], [0] * len(columns), 0
        plain = set(self._marks) - {None} == {"."} and set(self._header.kinds) == {"number"}
        for chunk in self._grid.chunks(self._header.first_row, plain):
            if chunk.numbers is not None and chunk.numbers.shape[1] != len(self._marks):
                chunk = Chunk(chunk.rows, [list(map(repr, row)) for row in chunk.numbers.tolist()])
            if chunk.numbers is None:
                chunk = self._rectangular(chunk)
            for i, column in enumerate(columns):
                values, length = self._values(chunk, column)
                parts[i].append(values)
                filled[i] = size + length if length else filled[i]
            rows.append(chunk.rows.astype(np.uint32))
            size += chunk.rows.size
            require_size(self._grid.name, size)
        found = [self._joined(*each) for each in zip(columns, parts, filled, strict=True)]
        return _without_spacing(Values(found, np.concatenate(rows)), len(self._marks))

    @staticmethod
    def _joined(column: Column, parts: list[Array], length: int) -> Array:
        values = np.concatenate(parts)[:length]
        parts.clear()
        return settle_stamps(values) if column.holds_stamps else values

    def _rectangular(self, chunk: Chunk) -> Chunk:
        """Without empty rows, unless there is one column: its empty row is an empty cell."""
        width = len(self._marks)
        kept = [i for i, cells in enumerate(chunk.cells) if width == 1 or "".join(cells).strip()]
        for i in kept:
            cells = chunk.cells[i]
            if len(cells) > width and "".join(cells[width:]).strip():
                raise InputError(
                    f"{self._grid.name}, row {chunk.rows[i]}: it has {len(cells)} cells, and the "
                    f"others have {width}. Mend the row; with decimal commas, separate by ;."
                )
        rows = [chunk.cells[i] for i in kept]
        padded = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for row in rows]
        return Chunk(chunk.rows[kept], padded)

    def _values(self, chunk: Chunk, column: Column) -> tuple[Array, int]:
        """Also the length without empty cells at the end."""
        position = column.number - 1
        if chunk.numbers is not None:
            return chunk.numbers[:, position].copy(), chunk.rows.size
        cells = [row[position] for row in chunk.cells]
        length = len(cells)
        while length and not cells[length - 1].strip():
            length -= 1
        try:
            if column.holds_stamps:
                return parse_stamps(cells), length
            return parse_numbers(cells, self._mark(column, cells, chunk.rows)), length
        except BadCell as error:
            wanted = "a date or time" if column.holds_stamps else "a number"
            raise InputError(
                f"{self._grid.name}, row {chunk.rows[error.position]}: {column} holds "
                f"{cells[error.position][:40]!r}, which is not {wanted} like those around it. "
                f"Mend or remove the row; if the header ends there, give "
                f"{self._options.spell('skip_rows')}."
            ) from None

    def _mark(self, column: Column, cells: Sequence[str], rows: Array) -> str:
        position = column.number - 1
        self._marks[position] = self._marks[position] or proven_mark(cells)
        if mark := next(filter(None, chain([self._marks[position]], self._marks)), None):
            return mark
        for row, cell in zip(rows, cells, strict=True):
            doubtful = "," in cell or ("." in cell and self._grid.doubts_points)
            if doubtful and parse_number(cell, ".") is not None:
                raise InputError(
                    f"{self._grid.name}, row {row}: {cell.strip()} may have decimals or thousands, "
                    f"and no other cell settles it. Give {self._options.spell('decimal', 'comma')} "
                    f"or {self._options.spell('decimal', 'point')}."
                )
        return "."

    def _texts(self, column: Column) -> list[str]:
        chunks = map(self._rectangular, self._grid.chunks(self._header.first_row, False))
        return [row[column.number - 1].strip() for chunk in chunks for row in chunk.cells]


def _without_spacing(values: Values, width: int) -> Values:
    """One column with an empty line after every value is double-spaced, and has no gaps."""
    first = values.columns[0]
    if width > 1 or first.size < 5 or not np.isnan(first[1::2]).all() or values.rows is None:
        return values
    return Values([column[::2] for column in values.columns], values.rows[::2])

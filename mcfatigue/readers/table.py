"""A file of any format as named columns, and the choice among them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError, suggest
from mcfatigue.readers.options import ReadOptions

MOST_SAMPLES = 500_000_000
PREVIEW_ROWS = 200
_MOST_LISTED = 30


@dataclass(frozen=True, eq=False)
class Column:
    # From 1.
    number: int
    # As the file gives it, and split into name and unit. Any of them may be empty.
    label: str
    name: str
    unit: str
    kind: Literal["number", "clock", "date", "text"]
    # The first values, with times in seconds.
    preview: Array
    # Columns of one group share their rows.
    group: object = None
    # Seconds between samples, where the format keeps that.
    step: float | None = None

    def __str__(self) -> str:
        return f"column '{self.name}'" if self.name else f"column {self.number}"

    @property
    def holds_stamps(self) -> bool:
        return self.kind in ("clock", "date")

    @property
    def mostly_rises(self) -> bool:
        """As time and frequency do, apart from a fault or two."""
        steps = np.diff(self.preview[np.isfinite(self.preview)].real)
        faults = max(steps.size // 20, steps.size > 3)
        return bool((steps < 0).sum() <= faults and (steps > 0).sum() > (steps < 0).sum())


@dataclass(frozen=True)
class Values:
    """Each column ends at its last filled cell."""

    columns: list[Array]
    # The file's number of each row, unless they are simply 1, 2, 3.
    rows: Array | None = None

    def row(self, index: int) -> int:
        return int(index + 1 if self.rows is None else self.rows[index])


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[Column]
    read: Callable[[Sequence[Column]], Values]
    # The text above the header.
    preamble: str = ""
    # The cells of a column as they are written, where the file is text or a sheet.
    texts: Callable[[Column], list[str]] | None = None

    @property
    def has_header(self) -> bool:
        return any(one.label for one in self.columns)

    def find(self, wanted: int | str, options: ReadOptions, key: str = "column") -> Column:
        """By name, case and spaces aside, or by number from 1. `#2` is always a number."""
        text = str(wanted).strip()
        named = [] if isinstance(wanted, int) else self._named(text)
        digits = re.fullmatch(r"#?(-?\d+)", text)
        numbered = [one for one in self.columns if digits and one.number == int(digits[1])]
        found = list(dict.fromkeys(named + numbered))
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(f"'#{one.number}'" for one in found)
            raise InputError(
                f"{self.name}: '{text}' fits {len(found)} columns. "
                f"Give {options.spell(key)} by position: {choices}."
            )
        names = [one.name for one in self.columns if one.name]
        remedy = f"{suggest(text, names)}" if names and not digits else ""
        if not remedy.startswith("Did"):
            remedy = f"Give {options.spell(key)} one of: {listing(self.columns)}."
        raise InputError(f"{self.name} has no column '{text}'. {remedy}")

    def _named(self, text: str) -> list[Column]:
        for same in (str.strip, name_key):
            for attribute in ("label", "name"):
                found = [one for one in self.columns if same(getattr(one, attribute)) == same(text)]
                if found and text:
                    return found
        return []

    def choose(
        self, candidates: Sequence[Column], options: ReadOptions, count: int
    ) -> list[Column]:
        """The columns that the user named, or the candidates if there is no choice to make."""
        option = options.spell("column")
        if options.column is None:
            if len(candidates) == count:
                return list(candidates)
            if not candidates:
                raise InputError(f"{self.name} has no column of values. Check the file.")
            raise InputError(
                f"{self.name} has {len(candidates)} column(s) of values, and {count} must be "
                f"chosen. Give {option} from: {listing(candidates)}."
            )
        if len(options.column) != count:
            raise InputError(
                f"{option} names {len(options.column)} column(s) for {count} stress component(s). "
                "Give one for each."
            )
        return [self.find(wanted, options) for wanted in options.column]


def name_key(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def listing(columns: Sequence[Column]) -> str:
    shown = [f"{one.number} '{one.name}'" if one.name else str(one.number) for one in columns]
    return ", ".join(shown[:_MOST_LISTED]) + (", …" if len(shown) > _MOST_LISTED else "")


def require_size(name: str, samples: int) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(
            f"{name} has more than {MOST_SAMPLES:,} samples, which is the limit. Split it."
        )


def padded(values: Array, size: int) -> Array:
    """A column that ended early, with NaN for its empty cells."""
    return values if values.size == size else np.append(values, [np.nan] * (size - values.size))

"""The physically possible values of a number."""

from dataclasses import dataclass
from math import inf
from typing import Any


@dataclass(frozen=True)
class Range:
    """Its ends belong to it, but an end at 0 does only with `zero`."""

    low: float = -inf
    high: float = inf
    zero: bool = False

    def holds(self, value: Any) -> Any:
        above = value > 0 if self.low == 0 and not self.zero else value >= self.low
        below = value < 0 if self.high == 0 and not self.zero else value <= self.high
        return above & below

    def __str__(self) -> str:
        low = "above 0" if self.low == 0 and not self.zero else f"at least {self.low:g}"
        high = "below 0" if self.high == 0 and not self.zero else f"at most {self.high:g}"
        return " and ".join(text for text in (low, high) if "inf" not in text)

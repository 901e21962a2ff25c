"""Missing samples: refused by their row, or on request dropped or bridged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.readers.options import ReadOptions
from mcfatigue.readers.table import Column, require_size
from mcfatigue.readers.timing import Timing

# Instruments write 9.9e37 for a reading out of range. This is below it in any unit.
_OVERLOAD = 1e30


@dataclass(frozen=True)
class GapRule:
    """Values are (samples, channels). `place` names the row of an index."""

    options: ReadOptions
    place: Callable[[int], str]
    warnings: list[str] = field(default_factory=list)

    def mark_skipped(self, values: Array, time: Array, timing: Timing) -> Array:
        """With rows of NaN where the time column skips, if those are to be bridged."""
        gaps, lengths = timing.gaps, time[timing.gaps + 1] - time[timing.gaps]
        if not gaps.size:
            return values
        if self.options.gaps is None:
            raise self._refusal(
                gaps[0] + 1,
                f"there is a gap of {lengths[0]:.6g} s before this row, where the usual step is "
                f"{timing.step:.6g} s.",
            )
        if self.options.gaps == "drop":
            self.warnings.append(f"The record was joined across {gaps.size} gap(s) in its time.")
            return values
        missing = np.maximum(np.rint(lengths / timing.step).astype(int) - 1, 0)
        require_size("The record, with its gaps filled,", len(values) + missing.sum())
        return np.insert(values, np.repeat(gaps + 1, missing), np.nan, axis=0)

    def close(self, values: Array, channels: Sequence[Column]) -> Array:
        sound = (values < _OVERLOAD) & (values > -_OVERLOAD)
        if sound.all():
            return values
        whole = sound.all(axis=1)
        if self.options.gaps is None or not whole.any():
            row = int(whole.argmin())
            raise self._refusal(
                row, f"{channels[int(sound[row].argmin())]} has a gap, and no number."
            )
        kept = np.flatnonzero(whole)
        fate = "dropped" if self.options.gaps == "drop" else "bridged by straight lines"
        self.warnings.append(
            f"{len(values) - kept.size:,} missing sample(s) were {fate}. Cycles within the gaps "
            "are lost."
        )
        if self.options.gaps == "drop":
            return values[kept]
        every = np.arange(kept[0], kept[-1] + 1)
        return np.column_stack([np.interp(every, kept, series[kept]) for series in values.T])

    def _refusal(self, index: int, fault: str) -> InputError:
        spell = self.options.spell
        return InputError(
            f"{self.place(index)}: {fault} Mend it, or give {spell('gaps', 'drop')} to join the "
            f"parts, or {spell('gaps', 'interpolate')} to bridge them."
        )

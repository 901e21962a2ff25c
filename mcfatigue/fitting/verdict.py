"""What describes some records: the Gaussian model, a fitted one, or only their own stretches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.fitting.fit import Fit, fit_stress
from mcfatigue.fitting.trial import Trial, try_fit
from mcfatigue.loads.signal import Signal, Stretches

# A longer record is fitted on excerpts, each at least a quarter of this long.
MOST_FITTED, _EXCERPTS = 2**20, 4


# The latest verdicts by the digest of their samples. They do not depend on the curve.
_RECENT: dict[bytes, "Verdict"] = {}
_KEPT = 4


@dataclass(frozen=True, eq=False)
class Verdict:
    # None where the records leave nothing random to fit.
    fit: Fit | None
    trial: Trial
    # Of the samples that were fitted, in s; and their rate.
    duration: float
    rate: float

    @classmethod
    def of(cls, signals: Sequence[Signal], rate: float, *, refit: bool = False) -> "Verdict":
        """With `refit`, the trial of a Gaussian fit has shapes too."""
        records, digest = excerpts(signals), blake2b(repr((rate, refit)).encode())
        for one in records:
            digest.update(repr(one.size).encode() + one.tobytes())
        found = _RECENT.pop(digest.digest(), None) or cls._tried(records, rate, refit)
        _RECENT[digest.digest()] = found
        for old in list(_RECENT)[:-_KEPT]:
            _RECENT.pop(old, None)
        return found

    @classmethod
    def _tried(cls, records: Sequence[Array], rate: float, refit: bool) -> "Verdict":
        duration = sum(map(len, records)) / rate
        try:
            fit = fit_stress(records, rate)
            trial = try_fit(fit, records, rate, refit or not fit.is_gaussian)
            return cls(fit, trial, duration, rate)
        except InputError:
            return cls(None, Trial(["no load of its family has this shape"], []), duration, rate)

    @property
    def model(self) -> Fit | None:
        """The fit, if the records lie among its own."""
        return None if self.trial.misfits else self.fit

    @property
    def failure(self) -> str:
        return f"The fitted model does not describe the record: {'; '.join(self.trial.misfits)}."


def excerpts(signals: Sequence[Signal]) -> list[Array]:
    """All samples, or evenly spread stretches of them."""
    total = sum(one.samples for one in signals)
    if total <= MOST_FITTED:
        return [np.concatenate(list(one.pieces())) for one in signals]
    length = MOST_FITTED // _EXCERPTS
    each = min(total // len(signals), length)
    kept = np.linspace(0, len(signals) - 1, min(len(signals), MOST_FITTED // each)).astype(int)
    found: list[Array] = []
    for signal in map(signals.__getitem__, kept):
        count = int(np.clip(_EXCERPTS // len(kept), 1, max(signal.samples // length, 1)))
        stretches = Stretches(signal.samples, length, count)
        found += [one.copy() for piece in signal.pieces() for one in stretches.cut(piece)]
    return found


def power_law(slope: float) -> Callable[[Array], Array]:
    return lambda amplitudes: amplitudes**slope

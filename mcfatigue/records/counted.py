"""The rainflow damage of a measured record, and what its sampling loses."""

from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.damage.rainflow import Cycles, count_history
from mcfatigue.loads.recovery import recovered_peaks
from mcfatigue.materials.curves import Curve
from mcfatigue.records.request import Request

# The loss is estimated on at most so many stretches of this length.
_STRETCHES, _STRETCH = 16, 2**14
_FEWEST_SAMPLES, _NOTABLE_LOSS = 32, 0.01
# White noise turns at two samples in three. Beyond this, the record is a list of peaks.
_ONLY_PEAKS = 0.85


@dataclass(frozen=True)
class CountedRecord:
    cycles: Cycles
    # The sample of each reversal, or with recovered peaks None.
    positions: Array | None
    # Of each cycle, times its count.
    damage: Array
    # The share of the damage that falls between the samples, where that can be estimated.
    peak_loss: float | None
    warnings: list[str]


def count_record(values: Array, curve: Curve, request: Request) -> CountedRecord:
    counted = recovered_peaks(values) if request.recover_peaks else values
    cycles, positions = count_history(counted, request.residue)
    damage = cycles.damage(curve)
    if request.recover_peaks:
        return CountedRecord(cycles, None, damage, None, [])
    sampled = values.size >= _FEWEST_SAMPLES and positions.size < _ONLY_PEAKS * values.size
    loss, warnings = _peak_loss(values, curve) if sampled and positions.size else None, []
    if loss is not None and loss > _NOTABLE_LOSS:
        warnings.append(
            f"The record is sampled too sparsely, at {2 * values.size / positions.size:.1f} "
            f"samples a cycle: counting them as they are loses about {100 * loss:.2g} % of the "
            f"damage. Give {request.spell('recover_peaks')}, or sample faster."
        )
    elif not sampled and values.size >= _FEWEST_SAMPLES:
        warnings.append(
            "Nearly every sample is a turning point. That is right for a list of peaks and "
            "valleys; a signal sampled so sparsely has lost most of its damage."
        )
    return CountedRecord(cycles, positions, damage, loss, warnings)


def _peak_loss(values: Array, curve: Curve) -> float | None:
    count = min(_STRETCHES, -(-values.size // _STRETCH))
    sums = np.zeros(2)
    for start in np.linspace(0, max(values.size - _STRETCH, 0), count).astype(int):
        stretch = values[start : start + _STRETCH]
        sums += [
            count_history(one)[0].damage(curve).sum() for one in (stretch, recovered_peaks(stretch))
        ]
    return float(max(1 - sums[0] / sums[1], 0)) if 0 < sums[1] < np.inf else None

"""Whether the required durations are known as well as `dispersion.precision` asks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcfatigue.analyses.dispersion.record_errors import weighed_cvs
from mcfatigue.analyses.dispersion.sample import Sample
from mcfatigue.arrays import Array
from mcfatigue.presentation.wording import label, percent
from mcfatigue.probability.looks import next_look

# An interval this near to what the records alone leave is not worth more blocks.
_NEAR_FLOOR = 1.05


def blocks_wanted(sample: Sample) -> int:
    """The blocks of the next look, or those of the sample if they are enough."""
    for quick in (True, False):
        values = sample.scatter(quick=quick)
        if sample.service.is_measured:
            values |= weighed_cvs(sample.service, sample.section, values, sample.state_shares[1])
        precision = Precision.of(sample, values | sample.required(values, quick=quick), quick)
        if not precision.is_settled.all():
            # A skip by the bootstrap's interval could pass a look at which a tighter run stops.
            return next_look(sample.blocks, precision.shortfall.max() if quick else 1)
    return sample.blocks


@dataclass(frozen=True, eq=False)
class Precision:
    """Arrays are (sources, methods, targets). The second source, if any, is the states' plan."""

    sample: Sample
    # The longer side of each interval, over its estimate. Infinite while there is no duration, and
    # NaN if there will never be one.
    widths: Array
    # The same with endless blocks: what the records of a measured load leave unknown.
    floors: Array

    @classmethod
    def of(cls, sample: Sample, values: Mapping[str, Array], quick: bool = False) -> Self:
        """`values` has the intervals of the CVs and of the required durations."""
        service, section = sample.service, sample.section
        found = [values]
        if len(section.durations) > 1 and (section.record_duration or not service.is_one_load):
            column = section.durations.index(section.plan_duration)
            found.append(sample.required(values, slice(column, column + 1), quick=quick))
        widths = np.array([_width(one) for one in found])
        widths[np.isnan(widths) & _awaits_damage(sample, values)[:, None]] = np.inf
        floors = np.zeros_like(widths)
        if service.is_measured:
            blocks = sample.scatter(quick=True)
            exact = {
                name: blocks[name.removesuffix("_low").removesuffix("_high")] for name in blocks
            }
            exact |= weighed_cvs(service, section, exact, sample.state_shares[1])
            floors[0] = _width(sample.required(exact, quick=True))
            if len(found) > 1:
                floors[1] = _width(sample.required(exact, slice(column, column + 1), quick=True))
        return cls(sample, widths, np.nan_to_num(floors))

    @property
    def asked(self) -> float:
        assert self.sample.section.precision is not None
        return self.sample.section.precision

    @property
    def is_settled(self) -> Array:
        """Where more blocks are not needed, or would not help."""
        return ~(self.widths > self._goals)

    @property
    def shortfall(self) -> Array:
        """About how many times as many blocks would settle each, by the 1/√n law."""
        width, goal, floor = (np.log1p(one) ** 2 for one in (self.widths, self._goals, self.floors))
        return np.where(self.is_settled, 1, (width - floor) / (goal - floor))

    @property
    def values(self) -> dict[str, Array]:
        is_reached = np.isfinite(self.widths).any() and not (self.widths > self.asked).any()
        return {
            "blocks_used": np.array(self.sample.blocks),
            "precision": np.array(self.asked),
            "precision_reached": np.array(is_reached),
        }

    @property
    def warnings(self) -> Iterator[str]:
        start = f"dispersion.precision of {percent(self.asked)} was not reached"
        limited = (self.widths > self.asked) & (self._goals > self.asked)
        if np.isnan(self.widths).all():
            yield f"{start}: no duration follows, since the damage is infinite or does not scatter."
        if limited.any():
            at = _largest(np.where(limited, self.floors, 0))
            yield (
                f"{start}, and more blocks will not reach it: the length of the measured record "
                f"alone leaves {self._name(at)} uncertain by {percent(self.floors[at])}. Measure "
                "for longer, or ask for less."
            )
        if (lacking := ~self.is_settled & ~limited).any():
            at = _largest(np.where(lacking, self.shortfall, 0))
            yield f"{start} in {self.sample.blocks:,} blocks: {self._lack(at)}"

    @property
    def _goals(self) -> Array:
        return np.maximum(self.asked, _NEAR_FLOOR * self.floors)

    def _lack(self, at: tuple[int, ...]) -> str:
        remedy = "Raise dispersion.blocks, and run again into the same store"
        if np.isinf(self.widths[at]):
            return f"too few of them do any damage to give {self._name(at)}. {remedy}."
        text = f"the interval of {self._name(at)} reaches {percent(self.widths[at])} from it."
        needed = float(f"{self.sample.blocks * self.shortfall[at]:.2g}")
        return (
            f"{text} {remedy}: roughly {needed:,.0f} may do. Longer durations need fewer blocks "
            "where a few large cycles do most of the damage."
        )

    def _name(self, at: tuple[int, ...]) -> str:
        source, row, column = at
        method, target = (
            self.sample.service.method_names[row],
            self.sample.section.target_cv[column],
        )
        kind = "planned" if source else "required"
        return f"the {kind} duration ({label(method)}, CV {percent(target)})"


def _width(required: Mapping[str, Array]) -> Array:
    value, low, high = (required[f"required_duration{end}"] for end in ("", "_low", "_high"))
    return np.maximum(high / value - 1, 1 - low / value)


def _awaits_damage(sample: Sample, values: Mapping[str, Array]) -> Array:
    """For each method, whether a later block may scatter where none has yet."""
    means = values["mean_damage"]
    counts = np.array([method.needs == "cycles" for method in sample.service.methods])
    return np.isfinite(means).all(axis=1) & (counts | (means == 0).any(axis=1))


def _largest(values: Array) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(values.argmax(), values.shape)))

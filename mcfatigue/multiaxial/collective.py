"""What is left of a load once it is projected and counted: enough to assess any material."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.damage.distribution import CycleDistribution
from mcfatigue.materials.curve import Curve
from mcfatigue.materials.specimen import Specimen
from mcfatigue.multiaxial.criterion import Criterion


@dataclass(frozen=True)
class Assessment:
    damage_rate: Array
    ratio: Array
    curve: Curve
    # (channels, cases)
    shares: Array
    # The mean of the criterion's normal stress.
    static: Values


@dataclass(frozen=True)
class Collective:
    """Blocks lie along the last axis. `terms` has the rows of `Projection.normal`, then the peak
    of that normal stress about its mean, and the amplitude that the stress ratio sets it against.
    """

    criterion: Criterion
    cycles: Sequence[CycleDistribution]
    terms: Array
    # The terms of other planes with the same shear, which another mean stress would make critical.
    tied: Sequence[Array] = ()
    # The block of each material sample among them. They may be many, so they are picked late.
    picks: Array | None = None

    TERMS = 8

    def take(self, picks: Array) -> "Collective":
        cycles = [one.take(picks) for one in self.cycles]
        return replace(self, cycles=cycles, terms=self.terms[:, picks], picks=picks)

    def assess(self, specimen: Specimen) -> Assessment:
        """The damage rate is NaN where the criterion gives no curve."""
        static = _static(self.terms, specimen)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratio = np.zeros(1)
            if self.criterion.needs_torsion:
                tied = (one if self.picks is None else one[:, self.picks] for one in self.tied)
                others = (_ratio(terms, _static(terms, specimen), specimen) for terms in tied)
                ratio = reduce(np.maximum, others, _ratio(self.terms, static, specimen))
            curve = self.criterion.curve(specimen.curves, ratio)
            rate, shares = self.criterion.damage(self.cycles, curve, specimen.scale, static)
            return Assessment(rate, ratio, curve, shares, static)


def _static(terms: Array, specimen: Specimen) -> Values:
    means = zip(terms[:6], specimen.mean, strict=True)
    return sum((weight * mean for weight, mean in means if np.count_nonzero(mean)), 0.0)


def _ratio(terms: Array, static: Values, specimen: Specimen) -> Array:
    return (static / specimen.scale + terms[6]) / terms[7]

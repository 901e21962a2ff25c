"""What is left of a load once it is projected and counted: enough to assess any material."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.materials.curves import Curve, Curves
from mcfatigue.multiaxial.criterion import Criterion


class Content(Protocol):
    """The cycles of one channel, as a method sees them."""

    def damage(self, curve: Curve, scale: Values, mean: Values) -> Array:
        """Per second, for the stress scale · load + mean."""

    def take(self, picks: Array) -> Self:
        """These blocks, one for each material sample."""


@dataclass(frozen=True)
class Part:
    """The material, and how it feels the load: stress = scale · load + mean (six components)."""

    curves: Curves
    scale: Values
    mean: Sequence[Values]


@dataclass(frozen=True)
class Assessment:
    damage_rate: Array
    ratio: Array
    curve: Curve
    channel_rates: Sequence[Array]
    # The mean of the criterion's normal stress.
    static: Values


@dataclass(frozen=True)
class Loading:
    """Blocks lie along the last axis. `terms` has the rows of `Projection.normal`, then the peak
    of that normal stress about its mean, and the amplitude that the stress ratio sets it against.
    """

    criterion: Criterion
    contents: Sequence[Content]
    terms: Array

    TERMS = 8

    def take(self, picks: Array) -> "Loading":
        contents = [content.take(picks) for content in self.contents]
        return Loading(self.criterion, contents, self.terms[:, picks])

    def assess(self, part: Part) -> Assessment:
        """The damage rate is NaN where the criterion gives no curve."""
        *normal, peak, amplitude = self.terms
        means = zip(normal, part.mean, strict=True)
        static = sum((weight * mean for weight, mean in means if np.any(mean)), 0.0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratio = np.zeros(1)
            if self.criterion.needs_torsion:
                ratio = (static / part.scale + peak) / amplitude
            curve = self.criterion.curve(part.curves, ratio)
            rates = [content.damage(curve, part.scale, static) for content in self.contents]
            return Assessment(self.criterion.combine(rates, curve), ratio, curve, rates, static)


@dataclass(frozen=True)
class ConstantAmplitude:
    amplitude: Array
    frequency: float

    def damage(self, curve: Curve, scale: Values, mean: Values) -> Array:
        return self.frequency * curve.damage(scale * self.amplitude, mean)

    def take(self, picks: Array) -> Self:
        return type(self)(self.amplitude[picks], self.frequency)

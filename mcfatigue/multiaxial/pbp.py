"""Projection-by-Projection (Cristofori, Susmel and Tovo)."""

from collections.abc import Sequence

import numpy as np

from mcfatigue.arrays import Array, Values
from mcfatigue.materials.curves import Curve, Curves
from mcfatigue.materials.stress_life import StressLife
from mcfatigue.multiaxial.criterion import Criterion, Projection
from mcfatigue.multiaxial.deviator import DEVIATOR, TRACE
from mcfatigue.multiaxial.reference_curve import reference_curve


class ProjectionByProjection(Criterion):
    """The deviator on the principal axes of its covariance; D = (Σ Dᵢ^(2/k))^(k/2).

    The stress ratio is √3 times the peak hydrostatic stress over the deviator's amplitude.
    """

    turns = needs_torsion = counts_ratio = True

    def project(self, covariance: Array, mean: Array) -> Projection:
        axes = np.linalg.eigh(DEVIATOR @ covariance @ DEVIATOR.T)[1][..., ::-1]
        return Projection(axes.swapaxes(1, 2) @ DEVIATOR, TRACE[None] / np.sqrt(3))

    def curve(self, curves: Curves, ratio: Values) -> Curve:
        return reference_curve(curves, ratio, 1 / np.sqrt(3))

    def combine(self, damages: Sequence[Array], curve: Curve) -> Array:
        assert isinstance(curve, StressLife)
        if len(damages) == 1:
            return damages[0]
        return _squares(damages, curve).sum(axis=0) ** (curve.slope / 2)

    def shares(self, damages: Sequence[Array], curve: Curve) -> Array:
        assert isinstance(curve, StressLife)
        squares = _squares(damages, curve)
        return squares / np.maximum(squares.sum(axis=0), 1e-300)


def _squares(damages: Sequence[Array], curve: StressLife) -> Array:
    return np.array(np.broadcast_arrays(*damages)) ** (2 / curve.slope)

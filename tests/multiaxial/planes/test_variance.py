import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mcfatigue.multiaxial.planes.geometry import as_tensor, plane_axes, turned
from mcfatigue.multiaxial.planes.variance import largest_variance_plane

UNIT = np.eye(6)


def weights(a, b):
    return np.einsum("...i,kij,...j->...k", a, as_tensor(UNIT), b)


def stresses(sources, mean):
    """Shear variance and peak normal stress, of independent sources of unit variance."""
    covariance = sources.T @ sources
    (n,), (d,) = largest_variance_plane(covariance[None], mean)
    assert [n @ n, d @ d, n @ d] == pytest.approx([1, 1, 0], abs=1e-12)
    normal = weights(n, n)
    peak = normal @ mean + np.sqrt(2) * np.linalg.norm(sources @ normal)
    return np.sum((sources @ weights(n, d)) ** 2), peak


@pytest.mark.parametrize("rank", [1, 2, 3, 6, 40])
def test_no_plane_of_a_scan_has_more_variance(rank):
    axes = plane_axes(*np.radians(np.mgrid[0:360:2, 0:91:2]).reshape(2, -1))
    along = weights(axes[:, 0], axes[:, 1]), weights(axes[:, 0], axes[:, 2])
    for sources in np.random.default_rng(rank).normal(size=(60, rank, 6)):
        a, b = (part @ sources.T for part in along)
        aa, ab, bb = (a * a).sum(1), (a * b).sum(1), (b * b).sum(1)
        scanned = np.max((aa + bb) / 2 + np.hypot((aa - bb) / 2, ab))
        assert 1 - 1e-12 <= stresses(sources, np.zeros(6))[0] / scanned <= 1.003


@pytest.mark.parametrize(
    ("sources", "mean", "variance", "peak"),
    [
        ([UNIT[0]], 0 * UNIT[0], 0.25, 0.5**0.5),
        ([UNIT[3]], 0 * UNIT[0], 1, 0),
        # Of two conjugate planes, the one that the mean opens.
        ([UNIT[3]], 3 * UNIT[1], 1, 3),
        ([UNIT[3]], -3 * UNIT[1], 1, 0),
        # Of a cone of planes.
        ([UNIT[0]], 3 * UNIT[3], 0.25, 3 + 0.5**0.5),
        ([UNIT[0]], 3 * UNIT[2] + UNIT[1], 0.25, 1.5 + 0.5**0.5),
        ([UNIT[0] + UNIT[1]], 2 * UNIT[3], 0.25, 1 + 0.5**0.5),
        # Every plane through z ties, and so does the cone about x.
        ([UNIT[0], UNIT[3] / 2], 0 * UNIT[0], 0.25, 2**0.5),
        # No shear: all planes tie.
        ([UNIT[:3].sum(0)], 2 * UNIT[4], 0, 2 + 2**0.5),
        ([0 * UNIT[0]], 0 * UNIT[0], 0, 0),
    ],
)
def test_ties_go_to_the_largest_normal_stress_in_any_axes(sources, mean, variance, peak):
    for rotation in [np.eye(3), *Rotation.random(20, rng=1).as_matrix()]:
        found = stresses(turned(np.array(sources), rotation), turned(mean, rotation))
        assert found == pytest.approx((variance, peak), abs=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_neither_units_nor_axes_matter(unit):
    random = np.random.default_rng(2)
    for rotation in Rotation.random(200, rng=3).as_matrix():
        sources, mean = random.normal(size=(random.integers(1, 7), 6)), random.normal(size=6)
        variance, peak = stresses(unit * turned(sources, rotation), unit * turned(mean, rotation))
        assert (variance / unit**2, peak / unit) == pytest.approx(stresses(sources, mean), 1e-11)

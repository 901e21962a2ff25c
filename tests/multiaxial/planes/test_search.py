import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mcfatigue.multiaxial.planes.limits import FatigueLimits, assess, assess_all
from mcfatigue.multiaxial.planes.periodic import PeriodicStress
from mcfatigue.multiaxial.planes.search import MEASURES, PlaneSearch, scan_angles
from tests.multiaxial.planes.loads import harmonic, published_tests, random_stress

TESTS = published_tests()
STEEL = FatigueLimits(410, 256)


def assert_matches_scan(stress, limits, measure, step):
    """No scanned plane is better, and the best is no further behind than its grid explains."""
    search = PlaneSearch(stress, measure)
    shear, normal = search.stresses(scan_angles(step))
    scale, weight = stress.shear_scale, limits.findley_weight
    behind = 4 * np.radians(step) ** 2 * scale
    if measure == "mvm" and not stress.synchronous:
        behind += np.radians(step) * scale
    findley, mwcm = search.largest_sum(weight), search.largest_shear()
    lead = findley.shear + weight * findley.normal - np.max(shear + weight * normal)
    assert -1e-5 * scale <= lead <= behind
    assert -1e-5 * scale <= mwcm.shear - shear.max() <= behind
    assert np.all(normal[shear >= mwcm.shear * (1 - 1e-12)] <= mwcm.normal + 1e-3 * scale)
    wide = search.largest_shear(0.01)
    assert wide.shear >= (0.99 - 1e-5) * mwcm.shear
    assert wide.normal >= normal[shear >= 0.99 * mwcm.shear].max() - 1e-4 * scale
    # Where its principal axes tie, MVM jumps: rounded angles cannot give it again.
    for plane in (findley, mwcm) if measure != "mvm" or stress.synchronous else ():
        again = search.stresses(np.radians([[plane.theta, plane.phi]]))[:, 0]
        assert again == pytest.approx([plane.shear, plane.normal], abs=1e-3 * scale)


@pytest.mark.parametrize("measure", MEASURES)
def test_published_tests_against_a_scan(measure):
    """Asynchronous loads are dear: `benchmarks.planes` scans them too at 0.5°."""
    for stress, limits in TESTS.values():
        assert_matches_scan(stress, limits, measure, 0.5 if stress.synchronous else 2.5)


@pytest.mark.parametrize("measure", MEASURES)
def test_six_components_against_a_scan(measure):
    for seed in range(25):
        assert_matches_scan(random_stress(seed), STEEL, measure, 1)
    for seed in range(3):
        assert_matches_scan(random_stress(seed, (1, 2)), STEEL, measure, 2)


def test_turning_the_axes_changes_no_index():
    rotations = Rotation.random(len(TESTS), rng=1).as_matrix()
    for (stress, limits), rotation in zip(TESTS.values(), rotations, strict=True):
        for measure in MEASURES[:3]:
            turned = assess(stress.turned(rotation), limits, measure)[:, 0]
            assert turned == pytest.approx(assess(stress, limits, measure)[:, 0], abs=0.005)


@pytest.mark.parametrize("lean", [-0.01, 0.01])
def test_the_higher_of_two_nearly_equal_maxima_is_found(lean):
    stress = harmonic(xy_amplitude=200, xx_mean=50 + lean, yy_mean=50)
    theta = PlaneSearch(stress, "mrh").largest_sum(0.3).theta
    from_x = min(theta, 180 - theta)
    assert (from_x if lean > 0 else 90 - from_x) == pytest.approx(
        np.degrees(np.arctan(0.3)) / 2, 0.01
    )


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 500), st.integers(1, 300), st.floats(1.05, 2))
def test_closed_forms_for_bending_and_torsion_in_phase(sigma, tau, ratio):
    limits = FatigueLimits(200 * ratio, 200)
    radius, root = np.hypot(sigma / 2, tau), np.sqrt(ratio - 1)
    findley = (radius * ratio / 2 + (1 - ratio / 2) * sigma / 2) / root / (100 * ratio / root)
    mwcm = (radius + (200 - 100 * ratio) * sigma / 2 / radius) / 200
    index = assess_all(harmonic(xx_amplitude=sigma, xy_amplitude=tau), limits)[0]
    assert (
        pytest.approx(np.tile([100 * findley - 100, 100 * mwcm - 100], (4, 1)), abs=1e-3) == index.T
    )


@pytest.mark.parametrize("load", [{"zz_amplitude": 410}, {"yz_amplitude": 256}])
def test_the_fatigue_limits_themselves_have_no_error(load):
    assert assess_all(harmonic(**load), STEEL)[0] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("test", "index"), [(81, 11.87), (82, 0.82), (115, 6.77)])
def test_mwcm_with_exact_ties(test, index):
    """For 115: τₐ = √(116.5² + 224²) and σₙ = 116.5. A plane 1.3° away gives 7.78."""
    assert assess_all(*TESTS[test])[0, 1] == pytest.approx(index, abs=0.005)


def test_of_a_cone_of_tied_planes_the_mean_stress_picks_one():
    plane = PlaneSearch(harmonic(xx_amplitude=200, xy_mean=30, xz_mean=40), "moi").largest_shear()
    assert (plane.shear, plane.normal) == pytest.approx((100, 150), abs=1e-3)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-4, 0.01, 0.1])
def test_a_tie_tolerance_moves_the_plane_along_mohrs_circle(tolerance):
    plane = PlaneSearch(TESTS[81][0], "mrh").largest_shear(tolerance)
    radius = 177 * 2**0.5
    expected = radius * (1 - tolerance), 177 + radius * np.sqrt(1 - (1 - tolerance) ** 2)
    assert (plane.shear, plane.normal) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("ratios", [(1,), (1, 2)])
def test_pascals_give_the_same_index_and_plane(ratios):
    stress = random_stress(0, ratios)
    pascals = PeriodicStress(1e6 * stress.mean, stress.cycles, 1e6 * stress.amplitudes)
    found = assess_all(pascals, FatigueLimits(410e6, 256e6))[:3]
    assert found == pytest.approx(assess_all(stress, STEEL)[:3], abs=0.002)

import numpy as np
import pytest

from mcfatigue.errors import InputError
from mcfatigue.multiaxial.planes.geometry import as_tensor, plane_axes
from mcfatigue.multiaxial.planes.search import MEASURES, PlaneSearch
from tests.multiaxial.planes.loads import harmonic, random_stress


def by_definition(path, measure):
    """Of a densely sampled (2, samples) path."""
    if measure == "socie":
        return np.ptp(path, axis=1).max() / 2
    if measure == "mvm":
        return np.hypot(*np.ptp(np.linalg.eigh(np.cov(path))[1].T @ path, axis=1)) / 2
    if measure == "mrh":
        angles = np.radians(np.arange(0, 180, 0.5))
        widths = np.ptp(np.column_stack([np.cos(angles), np.sin(angles)]) @ path, axis=1)
        return np.hypot(*widths.reshape(2, -1)).max() / 2
    speed = np.hypot(*(np.roll(path, 1, axis=1) - np.roll(path, -1, axis=1)))
    return np.sqrt(3 * np.trace(np.cov(path, aweights=speed, ddof=0)))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("ratios", [(1,), (1, 2), (1, 1.5, 3)])
def test_measures_follow_their_definitions(measure, ratios):
    for seed in range(8):
        stress = random_stress(seed, ratios)
        angles = np.random.default_rng(seed).uniform(0, 6, (1, 2))
        times = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
        axes = plane_axes(*angles[0])
        on_plane = axes @ (as_tensor(stress.mean + stress.alternating(times)) @ axes[0]).T
        expected = by_definition(on_plane[1:], measure), on_plane[0].max()
        found = PlaneSearch(stress, measure).stresses(angles)[:, 0]
        assert found == pytest.approx(expected, abs=5e-5 * stress.shear_scale)


@pytest.mark.parametrize(
    ("measure", "expected"), [("mrh", 2**0.5), ("moi", 3**0.5), ("mvm", 2**0.5), ("socie", 1)]
)
def test_a_circular_path(measure, expected):
    stress = harmonic(xz_amplitude=1, yz_amplitude=1, yz_phase=90)
    assert PlaneSearch(stress, measure).stresses([[0.3, 0]])[0] == pytest.approx(expected)


def test_a_phase_is_a_lag_at_the_components_own_frequency():
    stress = harmonic(xx_amplitude=2, xy_amplitude=3, xy_phase=30, xy_frequency_ratio=0.25)
    times = np.linspace(0, 6, 7)
    expected = [2 * np.sin(4 * times), 3 * np.sin(times - np.pi / 6)]
    assert stress.alternating(times).T[[0, 3]] == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("ratio", "cycles"), [(1, [1]), (1.5, [2, 3]), (0.33333, [1, 3]), (100, [1, 100])]
)
def test_common_period(ratio, cycles):
    stress = harmonic(
        xx_amplitude=1, xy_amplitude=1, xy_frequency_ratio=ratio, yy_frequency_ratio=np.pi
    )
    assert stress.cycles.tolist() == cycles


@pytest.mark.parametrize("ratio", [1.0001, 1.003, 101, 0.333, 1e-9])
def test_a_long_common_period_is_refused(ratio):
    with pytest.raises(InputError, match="no common period"):
        harmonic(xx_amplitude=1, xy_amplitude=1, xy_frequency_ratio=ratio)


@pytest.mark.parametrize(
    ("phase", "ratio", "expected"),
    [(0, 1, True), (180, 1, True), (60, 1, False), (0, 4, True), (90, 2, False), (90, 0.5, True)],
)
def test_in_phase(phase, ratio, expected):
    stress = harmonic(xx_amplitude=1, xy_amplitude=1, xy_phase=phase, xy_frequency_ratio=ratio)
    assert stress.in_phase == expected

"""Peaks from a narrow band's envelope, against a dense count of the same signals."""

from dataclasses import replace

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from mcfatigue.damage.rainflow import Counter
from mcfatigue.loads import shapes
from mcfatigue.loads.blocks import stream_key
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.shaped import shape_load
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.loads.stretches import Stretches
from mcfatigue.model.simulation import Simulation
from mcfatigue.study.model import build_model
from tests.loads.dense import DENSER, cycles_of, dense_sources, reversals
from tests.plain.criterion import HYDROSTATIC, ROOT3
from tests.studies import SN, SN_TORSION, SPECTRA, band_study

BOUND, KEY, SLOPES = 0.005, stream_key(1), np.array([[1], [3], [5], [10], [20]])
NARROW = {"low": 19.5, "high": 20.5}
TWO = NARROW | {"components": ["xx", "xy"], "rms": [20, 12], "correlation": [[1, 0.5], [0.5, 1]]}
_F, _WHOLE = np.linspace(17, 23, 601), np.linspace(0.1, 60, 600)
BANDS = {
    "0.05 %": shapes.band(19.995, 20.005),
    "5 %": shapes.band(19.5, 20.5),
    "28 %": shapes.band(17.2, 22.8),
    "resonance in a band": Spectrum.from_table(_F, 1 / ((1 - (_F / 20) ** 2) ** 2 + 4e-4)),
    "beats": Spectrum.from_table(
        np.array([18.1, 18.2, 18.3, 21.7, 21.8, 21.9]), np.array([0, 1, 0, 0, 1, 0])
    ),
    "lopsided": Spectrum.from_table(np.array([19, 23]), np.array([1, 0])),
    "negligible skirts": Spectrum.from_table(_WHOLE, np.exp(-((_WHOLE - 20) ** 2) / 0.5) + 1e-10),
}


def enveloped(load, duration):
    blocks = load.blocks(duration, KEY).by_envelope()
    assert blocks.is_envelope
    return blocks


def block_reversals(blocks, numbers):
    found = [piece.source_peaks() for piece in blocks.pieces(numbers)]
    rows = range(len(numbers))
    return [np.concatenate([v[o[row] : o[row + 1]] for v, _, o in found]) for row in rows]


def power_sums(turns):
    ranges, _, counts, _, _ = cycles_of(turns)
    return (counts * ranges**SLOPES).sum(axis=1)


def assert_as_dense(found, exact):
    assert all((np.diff(one)[:-1] * np.diff(one)[1:] <= 0).all() for one in found)
    found, exact = (np.array([power_sums(one) for one in side]) for side in (found, exact))
    assert found.sum(axis=0) == pytest.approx(exact.sum(axis=0), rel=BOUND)
    # Each block is the same signal, so the scatter is the same too.
    assert found[:, :3] == pytest.approx(exact[:, :3], rel=BOUND)


@pytest.mark.parametrize("name", BANDS)
@pytest.mark.parametrize(("duration", "count"), [(5.3, 30), (100, 3)])
def test_the_envelope_gives_the_damage_of_a_dense_count(name, duration, count):
    blocks = enveloped(GaussianLoad.from_spectrum(BANDS[name]), duration)
    exact = [reversals(dense_sources(blocks, one)[0])[0] for one in range(count)]
    assert_as_dense(block_reversals(blocks, range(count)), exact)


@pytest.mark.parametrize(
    ("width", "duration"), [(0.2471, 1.4198), (0.086, 3.427), (0.0662, 1.0578)]
)
def test_a_line_at_the_edge_of_what_the_envelope_holds_keeps_its_height(width, duration):
    band = shapes.band(100 - width / 2, 100 + width / 2)
    blocks = enveloped(GaussianLoad.from_spectrum(band, fixed_amplitudes=duration > 1.1), duration)
    exact = [reversals(dense_sources(blocks, one)[0])[0] for one in range(10)]
    assert_as_dense(block_reversals(blocks, range(10)), exact)


@pytest.mark.parametrize("name", ["5 %", "28 %"])
def test_a_long_block_is_the_same_signal_across_its_fades_and_pieces(name):
    blocks = enveloped(GaussianLoad.from_spectrum(BANDS[name]), 2000)
    pieces = [(one.start, *one.timed_source_peaks()[:2]) for one in blocks.pieces(range(1))]
    assert 1 < len(pieces) < blocks.layout.pieces
    values = np.concatenate([values for _, values, _ in pieces])
    places = np.rint(np.concatenate([start + times for start, _, times in pieces]) * DENSER)
    exact, exact_places = reversals(dense_sources(blocks, 0)[0])
    assert_as_dense([values], [exact])
    nearest = np.searchsorted((exact_places[:-1] + exact_places[1:]) / 2, places)
    # A missed fade or a shifted period would be out by about the RMS, which is 1.
    assert np.abs(values - exact[nearest])[np.abs(values) > 1].max() < 0.1


def test_fixed_amplitudes_give_one_period():
    blocks = enveloped(GaussianLoad.from_spectrum(BANDS["5 %"], fixed_amplitudes=True), 30)
    found = block_reversals(blocks, range(4))
    assert_as_dense(found, [reversals(dense_sources(blocks, one)[0])[0] for one in range(4)])
    assert [one[0] for one in found] == pytest.approx([one[-1] for one in found], abs=2e-3)


@pytest.mark.parametrize(
    ("pair", "stretch", "duration"),
    [((0.5, 5), None, 60), ((0, 2.4), None, 60), ((0, 3), 0.06, 60), ((-0.5, 5), 0.3, 1900)],
)
def test_marginals_and_steps_of_the_gain_are_those_of_a_dense_count(pair, stretch, duration):
    modulation = stretch and Modulation(0.7, stretch)
    load = shape_load(GaussianLoad.from_spectrum(BANDS["5 %"]), Marginal.of(*pair), modulation)
    blocks, numbers = enveloped(load, duration), range(3 if duration < 100 else 1)
    layout, exact = blocks.layout, []
    for block in numbers:
        shaped = load.shaping.marginals[0].forward(dense_sources(blocks.gaussian, block)[0])
        parts = [reversals(shaped)[0]]
        if modulation:
            where = range(block, block + 1), range(layout.samples), layout.sample_rate, True
            drawn = Stretches.draw(modulation, KEY, *where)
            each = zip(
                DENSER * drawn.starts[0], DENSER * drawn.steps[0], drawn.gains[0], strict=True
            )
            parts = [gain * reversals(shaped[at : at + n + 1])[0] for at, n, gain in each if n]
        exact.append(np.concatenate(parts))
    assert_as_dense(block_reversals(blocks, numbers), exact)


def test_what_is_not_one_narrow_band_is_sampled():
    def is_sampled(load, duration=100, asked="peaks"):
        return not load.blocks(duration, KEY).by_envelope(asked).is_envelope

    others = [one for name, one in SPECTRA.items() if name != "narrow"]
    assert all(is_sampled(GaussianLoad.from_spectrum(one)) for one in others)
    assert is_sampled(GaussianLoad.from_spectrum(shapes.band(16.5, 23.5)))
    narrow = GaussianLoad.from_spectrum(BANDS["5 %"])
    assert is_sampled(narrow, duration=4)
    assert is_sampled(GaussianLoad.from_spectrum(shapes.band(18, 22)), asked="spans")
    # A thousandth of the RMS, far above the band, makes most of λ₄.
    frequency = np.array([19.5, 20.5, 20.6, 999, 1000, 1001])
    ripple = Spectrum.from_table(frequency, np.array([1, 1, 0, 0, 1e-6, 0]))
    assert is_sampled(GaussianLoad.from_spectrum(ripple))


def simulation(duration=40, load=NARROW, **changes):
    material = changes.pop("material", {"sn_torsion": SN_TORSION} if "components" in load else {})
    damage = {"methods": ["rainflow", "dirlik"], **changes}
    study = band_study(load=load, material=material, damage=damage, dispersion={"durations": 40})
    return Simulation(build_model(study), "test", duration)


def counted_damage(one, blocks):
    return one.damage(one.model.methods[0], one.draw(blocks))


@pytest.mark.parametrize("width", [0.5, 2.8])
@pytest.mark.parametrize(
    ("material", "rule"),
    [({"sn": SN | {"endurance_limit": 50}}, "none"), ({"ultimate": 200}, "goodman")],
)
def test_limits_and_means_are_those_of_a_dense_count(width, material, rule):
    load = {"low": 20 - width, "high": 20 + width, "mean": 60}
    one = simulation(100, load, material=material, mean_stress=rule)
    assert one.counter.drawn.is_envelope
    exact = 0
    for block in range(8):
        turns = 20 * reversals(dense_sources(one.counter.blocks, block)[0])[0] + 60
        ranges, means, counts, _, _ = cycles_of(turns)
        amplitudes = ranges / 2 / (1 - means / 200) if rule == "goodman" else ranges / 2
        exact += counts @ ((amplitudes / 100) ** 5 * (rule != "none" or amplitudes > 50)) / 2e6
    assert counted_damage(one, range(8))[0].sum() == pytest.approx(exact, rel=BOUND)


@pytest.mark.parametrize("width", [0.5, 1.5])
def test_the_counted_stress_ratio_is_that_of_a_dense_count(width):
    one = simulation(100, TWO | {"low": 20 - width, "high": 20 + width})
    assert one.counter.drawn.is_envelope
    exact = []
    for block in range(4):
        sources = dense_sources(one.counter.blocks, block)
        weights = one.model.channels.turned(sources @ sources.T[None]).weights[0]
        normal, peaks, amplitudes = HYDROSTATIC @ one.model.load.basis @ sources, [], []
        for channel in weights @ sources:
            turns, places = reversals(channel)
            ranges, _, counts, first, last = cycles_of(turns)
            spans = np.column_stack([places[first.astype(int)], places[last.astype(int)] + 1])
            tops = np.maximum.reduceat(np.append(normal, 0), spans.ravel())[::2]
            peaks.append([counts @ tops, counts.sum()])
            amplitudes.append(np.average(ranges / 2, weights=counts))
        exact.append(ROOT3 * np.divide(*np.sum(peaks, axis=0)) / np.linalg.norm(amplitudes))
    # The reference loses up to 1e-3 between its own samples.
    assert counted_damage(one, range(4))[1].ratio == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize("duration", [10.07, 1900])
def test_a_block_has_the_covariance_of_its_dense_signals(duration):
    one, numbers = simulation(duration, TWO), range(20 if duration < 100 else 1)
    dense = [dense_sources(one.counter.blocks, block) for block in numbers]
    exact = np.array([sources @ sources.T / sources.shape[1] for sources in dense])
    # A part of a cycle at either end adds up to its squared amplitude over 8π, in cycles.
    tolerance = 2 * 3**2 / (8 * np.pi) / (20 * duration) + 1e-4
    assert one.draw(numbers).counted.covariance == pytest.approx(exact, abs=tolerance)


STRAIN = {"material": {"name": "2024-T351", "sn": None}, "model": "strain_life"}
OPTIONS = {
    "repeated": (NARROW, {"residue": "repeat"}),
    "memory": (NARROW | {"rms": 150, "mean": 40}, STRAIN | {"mean_stress": "swt"}),
    "pbp": (TWO, {}),
    "pbp, repeated": (TWO, {"residue": "repeat"}),
    "pbp by variances": (TWO, {"stress_ratio": "variance"}),
    "one source": (TWO | {"correlation": [[1, 1], [1, 1]]}, {"stress_ratio": "variance"}),
    "von Mises": (TWO, {"criterion": "von_mises"}),
    "Findley": (TWO, {"criterion": "findley"}),
    "bursts": (NARROW | {"kurtosis": 4, "modulation": {"cv": 0.5, "duration": 1}}, {}),
}


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("duration", [40, 1900])
def test_every_option_agrees_with_the_sampled_signal_in_any_batch(name, duration):
    load, damage = OPTIONS[name]
    one = simulation(duration, load, **damage)
    sampled = replace(one, model=replace(one.model, sampling=1))
    assert one.counter.drawn.is_envelope
    assert not sampled.counter.drawn.is_envelope
    damage = counted_damage(one, range(5))[0]
    assert damage == pytest.approx(counted_damage(sampled, range(5))[0], rel=BOUND)
    together, alone = one.draw(range(5)), one.draw(range(3, 4))
    assert np.array_equal(together.moments, one.draw(range(5), {"moments"}).moments)
    assert together.counted.damage[3] == alone.counted.damage[0]
    assert np.array_equal(together.counted.covariance[3], alone.counted.covariance[0])
    assert np.array_equal(together.counted.rows[..., 3:], one.draw(range(3, 5)).counted.rows)
    assert np.array_equal(together.counted.rows[..., 3:4], alone.counted.rows)


def test_blocks_too_long_to_keep_are_drawn_again_alike(monkeypatch):
    kept = simulation(1900, TWO).draw(range(2)).counted.rows
    monkeypatch.setattr("mcfatigue.multiaxial.counting.KEPT_BYTES", 1000)
    assert np.array_equal(simulation(1900, TWO).draw(range(2)).counted.rows, kept)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 9), min_size=3, max_size=90), st.booleans(), st.integers(0, 90))
def test_lanes_count_what_the_standard_does(steps, rises_first, cut):
    turns = np.cumsum(np.array(steps) * (-1.0) ** (np.arange(len(steps)) + rises_first))
    counter, found = Counter("half", in_lanes=True), []
    for last, part in enumerate(np.split(turns.astype(np.float32), [cut])):
        cycles = counter.feed(part, np.array([0, part.size]), last=bool(last))
        found += zip(cycles.range, cycles.mean, cycles.count, strict=True)

    def halves(cycles):
        return sorted(one[:2] for one in cycles for _ in range(int(2 * one[2])))

    assert halves(found) == halves(rainflow.extract_cycles(turns))

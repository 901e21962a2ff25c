"""Shaped narrow bands, sampled from their envelope, against a dense count of the same history."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcfatigue.kernels.stretches import draw_starts
from mcfatigue.loads import shapes
from mcfatigue.loads.blocks import Blocks, stream_key
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.shaped import shape_load
from mcfatigue.loads.shaped_synthesis import SynthesisedBlocks
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.loads.stretches import Stretches
from mcfatigue.loads.tone import Tone
from tests.loads.dense import cycles_of, dense_sources, reversals
from tests.loads.test_envelope import BANDS, NARROW, STRAIN, TWO, counted_damage, simulation
from tests.plain.criterion import HYDROSTATIC, ROOT3

BOUND, KEY, SLOPES = 0.005, stream_key("synthesis"), np.array([[3], [5], [10]])


def shaped(band, pair=(0, 3), stretch=None, tones=(), correlation=None):
    """The RMS is 1. A tone is its frequency, its amplitude and perhaps its phase."""
    spectrum, names = BANDS[band], ["xx"]
    density = spectrum.density / spectrum.moments([0]).item()
    if correlation is not None:
        density, names = density * np.array([[1, correlation], [correlation, 1]]), ["xx", "xy"]
    gaussian = GaussianLoad.from_spectrum(Spectrum(spectrum.frequency, density), names)
    modulation = stretch and Modulation(0.7, stretch)
    return shape_load(gaussian, Marginal.of(*pair), modulation, [Tone(*one) for one in tones])


def dense_stretches(blocks, block, denser=18):
    """The sources in float64, (sources, points) for each stretch with both of its ends."""
    shaping, layout, own = blocks.load.shaping, blocks.layout, blocks.gaussian
    each = denser // 3 if blocks.tripled else denser
    sampled = Blocks(own.load, own.layout, own.key)
    scores = shaping.latent @ dense_sources(sampled, block, denser)
    random = shaping.mix @ [g.forward(u) for g, u in zip(shaping.marginals, scores, strict=True)]
    frequencies, time = shaping.frequencies, np.arange(random.shape[1]) / each / layout.sample_rate
    start = draw_starts(own.key, block, 1)[1] * 2**24 / frequencies.min(initial=np.inf)
    turns = (start * frequencies % 1)[:, None] + np.outer(frequencies, time)
    tones = (shaping.phasors @ np.exp(2j * np.pi * turns)).real
    if shaping.modulation is None:
        return [random + tones]
    where = range(block, block + 1), range(layout.samples), layout.sample_rate, True
    drawn = Stretches.draw(shaping.modulation, own.key, *where)
    spans = (
        (slice(each * at, each * (at + steps) + 1), gain)
        for at, steps, gain in zip(drawn.starts[0], drawn.steps[0], drawn.gains[0], strict=True)
        if steps
    )
    return [gain * random[:, span] + tones[:, span] for span, gain in spans]


def dense_turns(stretches, weights):
    """The reversals of weights · sources, and their places in the stretches side by side."""
    found = [reversals(weights @ one) for one in stretches]
    starts = np.cumsum([0] + [one.shape[1] for one in stretches])
    values = np.concatenate([values for values, _ in found])
    places = np.concatenate([at + own for at, (_, own) in zip(starts, found, strict=False)])
    steps = np.diff(values)
    kept = np.r_[True, steps[:-1] * steps[1:] < 0, True]
    return values[kept], places[kept]


def block_reversals(blocks, numbers, weights):
    found = [
        piece.peaks(piece.combined(np.tile(weights, (len(numbers), 1))))
        for piece in blocks.pieces(numbers)
    ]
    rows = range(len(numbers))
    return [np.concatenate([v[o[row] : o[row + 1]] for v, _, o in found]) for row in rows]


def power_sums(turns):
    ranges, _, counts, _, _ = cycles_of(turns)
    return (counts * ranges**SLOPES).sum(axis=1)


def alternates(turns):
    steps = np.diff(turns.astype(float)) * (-1.0) ** np.arange(turns.size - 1)
    return (steps >= 0).all() or (steps <= 0).all()


def errors(load, duration, count):
    """Of the damage at each slope, summed over the blocks: (sources, slopes)."""
    blocks, numbers = load.blocks(duration, KEY).by_envelope("spans"), range(count)
    assert isinstance(blocks, SynthesisedBlocks)
    dense, ratios = [dense_stretches(blocks, one) for one in numbers], []
    for weights in np.eye(len(load.shaping.mix)):
        found = block_reversals(blocks, numbers, weights)
        assert all(map(alternates, found))
        exact = sum(power_sums(dense_turns(one, weights)[0]) for one in dense)
        ratios.append(sum(map(power_sums, found)) / exact)
    return np.array(ratios) - 1


CASES = {
    "a slow tone": ("5 %", (0, 3), None, [(0.2, 1)]),
    "a strong slow tone": ("28 %", (0, 3), None, [(0.5, 300)]),
    "a tone in the band": ("5 %", (0, 3), None, [(20.2, 1)]),
    "a strong tone beside the band": ("0.05 %", (0, 3), None, [(23, 30)]),
    "a tone far above the band": ("5 %", (0, 3), None, [(186, 0.7)]),
    "a weak tone above the band": ("beats", (0, 3), None, [(100, 0.02)]),
    "heavy tails under a tone": ("5 %", (0, 20), None, [(2, 1)]),
    "light tails under a tone": ("lopsided", (0, 1.6), None, [(2, 0.3)]),
    "short stretches on a wide band": ("28 %", (0.5, 5), 0.06),
    "light tails in stretches": ("28 %", (0, 1.7), 0.3),
    "all together": ("resonance in a band", (0.5, 5), 0.15, [(4, 1), (58, 1)]),
    "stretches in two stresses": ("5 %", (0, 3), 0.06, (), 0.5),
    "the difference of heavy tails": ("5 %", (0, 10), 0.25, (), 0.9),
    "the sum of opposed light tails": ("28 %", (0, 2.2), None, (), -0.95),
    "heavy tails under a tone at their second harmonic": ("5 %", (0, 30), None, [(44, 2)]),
    "heavy tails under a strong fast tone": ("5 %", (0.5, 5), None, [(220, 5)]),
    "the difference of light tails that are alike": ("5 %", (0.3, 2.2), None, (), 0.999),
    "a tone with no noise in its stress": ("5 %", (0, 3), 1, [(3, [1, 1], [0, 90])], 1),
}


@pytest.mark.parametrize("name", CASES)
def test_the_damage_is_that_of_a_dense_count(name):
    assert np.abs(errors(shaped(*CASES[name]), 5.3, 6)).max() < BOUND


@pytest.mark.long
def test_a_long_block_is_the_same_history_across_its_fades_and_pieces():
    load = shaped("28 %", (0.5, 5), 0.3, [(0.7, 1)])
    assert len(list(load.blocks(1900, KEY).by_envelope().pieces(range(1)))) > 1
    assert np.abs(errors(load, 1900, 1)).max() < BOUND


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    st.floats(0.0501, 0.4), st.floats(0.1, 150), st.sampled_from([2.4, 3, 5]), st.integers(0, 99)
)
def test_peaks_and_valleys_alternate_wherever_a_piece_or_a_stretch_ends(
    stretch, frequency, kurtosis, block
):
    load = shaped("5 %", (0, kurtosis), stretch, [(frequency, 1)])
    blocks = load.blocks(800 + block, KEY).by_envelope()
    vars(blocks.gaussian)["_together"] = 1
    assert blocks.layout.pieces > 1
    assert alternates(block_reversals(blocks, range(block, block + 1), np.ones(1))[0])


def test_ripples_between_two_samples_are_counted_where_a_companion_is():
    load = shaped("5 %", (0, 5), None, (), 0.9)
    blocks, weights = load.blocks(200, KEY).by_envelope("spans"), np.array([0.0, 1.0])
    exact = dense_turns(dense_stretches(blocks, 0, 48), weights)[0].size
    (piece,) = blocks.pieces(range(1))
    signal = piece.combined(weights[None])
    found = next(piece.peaks_with_spans([signal], signal))[0]
    assert alternates(found)
    assert abs(exact - found.size) < (exact - piece.peaks(signal)[0].size) / 2


def test_too_little_room_for_the_reversals_changes_nothing():
    piece = next(shaped(*CASES["all together"]).blocks(20, KEY).by_envelope().pieces(range(3)))
    for own, other in zip(
        piece.source_peaks(), replace(piece, reversals=1).source_peaks(), strict=True
    ):
        assert np.array_equal(own, other)


BURSTS = {"modulation": {"cv": 0.5, "duration": 0.4}}
# The difference of these stresses has many ripples.
RIPPLES = {"components": ["xx", "yy"], "correlation": [[1, 0.8], [0.8, 1]], "kurtosis": 7}
HEAVY = {"skewness": 0.5, "kurtosis": 5}


def tone(frequency, amplitude):
    return {"tones": [{"frequency": frequency, "amplitude": amplitude}]}


@pytest.mark.parametrize("shape", [tone(0.3, 40), HEAVY | BURSTS | tone(21, 10)])
def test_a_mean_stress_rule_gives_the_damage_of_a_dense_count(shape):
    one = simulation(
        30, NARROW | shape | {"mean": 60}, material={"ultimate": 300}, mean_stress="goodman"
    )
    blocks, exact = one.counter.drawn, 0
    assert isinstance(blocks, SynthesisedBlocks)
    for block in range(4):
        turns = dense_turns(dense_stretches(blocks, block), blocks.load.basis[0])[0] + 60
        ranges, means, counts, _, _ = cycles_of(turns)
        exact += counts @ (ranges / 2 / (1 - means / 300) / 100) ** 5 / 2e6
    assert counted_damage(one, range(4))[0].sum() == pytest.approx(exact, rel=BOUND)


def dense_ratio(one, block):
    stretches = dense_stretches(one.counter.drawn, block)
    sources, peaks, amplitudes = np.hstack(stretches), [], []
    normal = np.append(HYDROSTATIC @ one.model.load.basis @ sources, 0)
    variances = np.square(one.model.channels.rms[:, 0])
    fading = np.minimum(10 * variances / variances[0], 1)
    projections = one.model.channels.turned(sources @ sources.T[None]).weights[0]
    for weights, share in zip(projections, fading, strict=True):
        turns, places = dense_turns(stretches, weights)
        ranges, _, counts, first, last = cycles_of(turns)
        spans = np.column_stack([places[first.astype(int)], places[last.astype(int)] + 1])
        tops = np.maximum.reduceat(normal, spans.ravel())[::2]
        peaks.append([share * counts @ tops, share * counts.sum()])
        amplitudes.append(np.average(ranges / 2, weights=counts))
    return ROOT3 * np.divide(*np.sum(peaks, axis=0)) / np.linalg.norm(amplitudes)


@pytest.mark.parametrize("shape", [BURSTS, HEAVY, RIPPLES, HEAVY | BURSTS | tone(0.7, [20, 5])])
def test_the_counted_stress_ratio_is_that_of_a_dense_count(shape):
    one = simulation(60, TWO | shape)
    assert isinstance(one.counter.drawn, SynthesisedBlocks)
    exact = [dense_ratio(one, block) for block in range(3)]
    # Each ripple that is too small to be seen moves the mean over 2,400 cycles by 4e-4.
    assert counted_damage(one, range(3))[1].ratio == pytest.approx(exact, abs=BOUND)


def test_the_ripples_of_a_broad_band_are_in_its_counted_ratio():
    one = simulation(60, TWO | RIPPLES | {"low": 10, "high": 30, "kurtosis": 12})
    exact = np.mean([dense_ratio(one, block) for block in range(2)])
    assert counted_damage(one, range(2))[1].ratio.mean() == pytest.approx(exact, abs=BOUND)


@pytest.mark.parametrize("shape", [HEAVY | BURSTS, tone(100, [20, 5]), {"kurtosis": 2.2}])
def test_a_block_has_the_covariance_of_its_dense_signals(shape):
    one = simulation(60, TWO | shape)
    dense = [np.hstack(dense_stretches(one.counter.drawn, block)) for block in range(3)]
    exact = np.array([sources @ sources.T / sources.shape[1] for sources in dense])
    # A step of the gain moves by up to a tenth of a cycle, in 150 stretches of 8 cycles.
    tolerance = 4 * 0.1 / 8 / 150**0.5
    assert one.draw(range(3)).counted.covariance == pytest.approx(exact, abs=tolerance)


ALL = HEAVY | BURSTS | tone(0.7, 10)
BOTH = TWO | ALL | tone(0.7, [10, 4])
OPTIONS = {
    "repeated": (NARROW | ALL, {"residue": "repeat"}),
    "memory": (NARROW | ALL | {"rms": 100, "mean": 40}, STRAIN | {"mean_stress": "swt"}),
    "pbp": (BOTH, {}),
    "pbp by variances": (BOTH, {"stress_ratio": "variance"}),
    "one source": (TWO | HEAVY | {"correlation": [[1, 1], [1, 1]]}, {"stress_ratio": "variance"}),
    "von Mises": (BOTH, {"criterion": "von_mises"}),
    "von Mises with no tone": (TWO | HEAVY | BURSTS, {"criterion": "von_mises"}),
    "Findley": (BOTH, {"criterion": "findley"}),
}


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("duration", [40, 1900])
def test_every_option_agrees_with_the_sampled_signal_in_any_batch(name, duration):
    load, damage = OPTIONS[name]
    one = simulation(duration, load, **damage)
    sampled = replace(one, model=replace(one.model, sampling=1))
    assert isinstance(one.counter.drawn, SynthesisedBlocks)
    assert not sampled.counter.drawn.is_envelope
    together, alone = one.draw(range(3)), one.draw(range(2, 3))
    damage = one.damage(one.model.methods[0], together)[0]
    assert damage == pytest.approx(counted_damage(sampled, range(3))[0], rel=BOUND)
    assert np.array_equal(together.moments, one.draw(range(3), {"moments"}).moments)
    assert together.counted.damage[2] == alone.counted.damage[0]
    assert np.array_equal(together.counted.covariance[2], alone.counted.covariance[0])
    assert np.array_equal(together.counted.rows[..., 2:], alone.counted.rows)


def test_a_band_that_has_no_envelope_is_sampled():
    load = shape_load(GaussianLoad.from_spectrum(shapes.band(16.5, 23.5)), tones=[Tone(1.0, 1.0)])
    assert not load.blocks(100, KEY).by_envelope().is_envelope
    assert not shaped(*CASES["a slow tone"]).blocks(4, KEY).by_envelope().is_envelope

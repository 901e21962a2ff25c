"""Blocks of a load with a marginal, a modulation and tones."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from mcfatigue.damage.rainflow import Counter, count_history
from mcfatigue.kernels.peaks import HALO
from mcfatigue.kernels.stretches import draw_gains
from mcfatigue.loads.blocks import stream_key
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.shaped import shape_load
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.loads.stretches import Stretches
from mcfatigue.loads.tone import Tone
from tests.studies import SPECTRA

KEY, DENSER, SLOPES = stream_key("shaped"), 48, np.array([[3], [5], [10]])


def shaped(name, pair=(0, 3), cycles=None, tones=(), correlation=None, cv=0.7):
    """Stretches are so many cycles long, and tones are in crossing rates and RMS."""
    spectrum, names = SPECTRA[name], ["xx"]
    if correlation is not None:
        matrix = np.array([[1, correlation], [correlation, 1]])
        spectrum, names = Spectrum(spectrum.frequency, spectrum.density * matrix), ["xx", "xy"]
    gaussian = GaussianLoad.from_spectrum(spectrum, names)
    rate, rms = gaussian.crossing_rate, np.linalg.norm(gaussian.basis[0])
    modulation = cycles and Modulation(cv, cycles / rate)
    tones = [Tone(ratio * rate, size * rms) for ratio, size in tones]
    return shape_load(gaussian, Marginal.of(*pair), modulation, tones)


def last_source_peaks(piece):
    size = piece.signals.shape[1]
    if size == 1:
        return piece.source_peaks()
    return piece.peaks(piece.combined(np.tile(np.eye(size)[-1], (len(piece.signals), 1))))


def dense_history(blocks, block):
    """The block's last source in float64, from its Gaussian signals by band-limited resampling."""
    load, layout, one = blocks.load, blocks.gaussian.layout, range(block, block + 1)
    shaping, coarse = load.shaping, next(blocks.gaussian.signals(one))[0].astype(float)
    dense = signal.resample(coarse, DENSER * coarse.shape[1], axis=1)
    scores = shaping.latent @ dense[:, DENSER * HALO : DENSER * (HALO + layout.hop) + 1]
    random = shaping.mix[-1] @ [
        g.forward(u) for g, u in zip(shaping.marginals, scores, strict=True)
    ]
    time = np.arange(random.size) / (DENSER * layout.sample_rate)
    tones = tones_of(blocks, block, time)
    if load.modulation is None:
        return random + tones
    own = blocks.layout
    drawn = Stretches.draw(load.modulation, KEY, one, range(own.hop), own.sample_rate, True)
    each, parts = DENSER * layout.hop // own.hop, []
    for start, count, gain in zip(drawn.starts[0], drawn.steps[0], drawn.gains[0], strict=True):
        span = slice(each * start, each * (start + count) + bool(count))
        parts.append(gain * random[span] + tones[span])
    return np.concatenate(parts)


def tones_of(blocks, block, time):
    """Their phases are fitted to the block with no random part."""
    shaping = blocks.load.shaping
    if not shaping.frequencies.size:
        return 0 * time
    alone = replace(
        blocks, load=replace(blocks.load, shaping=replace(shaping, mix=0 * shaping.mix))
    )
    samples = next(alone.pieces(range(block, block + 1))).samples()[0, -1]

    def waves(time):
        angles = 2 * np.pi * np.outer(time, shaping.frequencies)
        return np.hstack([np.cos(angles), np.sin(angles)])

    fit = np.linalg.lstsq(waves(np.arange(samples.size) / blocks.layout.sample_rate), samples)[0]
    assert np.hypot(*fit.reshape(2, -1)) == pytest.approx(np.abs(shaping.phasors[-1]), rel=1e-4)
    return waves(time) @ fit


CASES = {
    "heavy tails": ("broad", (1, 10)),
    "light tails": ("narrow", (0.3, 2.2)),
    "short stretches": ("narrow", (0.5, 4), 1.5),
    "steps that are smaller than a sample's loss": ("narrow", (0, 3), 1.2, (), None, 0.05),
    "such steps in two stresses": ("broad", (0, 3), 1.2, (), 0.5, 0.05),
    "stretches under a tone": ("broad", (0, 3), 2, [(0.3, 1)]),
    "a slow tone": ("wirsching", (0, 3), None, [(0.02, 3)]),
    "a tone far above the band": ("narrow", (0, 3), None, [(9.3, 0.7)]),
    "a weak tone above the band": ("broad", (0, 3), None, [(5, 0.02)]),
    "heavy tails under a tone": ("narrow", (0, 20), None, [(0.1, 1)]),
    "light tails under a tone": ("narrow", (0, 1.6), None, [(0.1, 0.3)]),
    "all together": ("resonant", (0.5, 5), 3, [(0.2, 1), (2.9, 1)]),
    "the difference of heavy tails": ("narrow", (0, 10), 5, (), 0.9),
    "the difference of light tails": ("narrow", (0.3, 2.2), None, (), 0.9),
    "heavy tails under a tone above a broad band": ("broad", (0, 30), None, [(4.7, 2)]),
    "broad light tails that are alike": ("broad", (0, 1.7), None, (), 0.999),
}


@pytest.mark.parametrize("name", CASES)
def test_recovered_peaks_give_the_damage_of_a_dense_count(name):
    load = shaped(*CASES[name])
    blocks = load.blocks(2500 / load.blocks(1.0, KEY).gaussian.layout.sample_rate, KEY)
    values, _, offsets = last_source_peaks(next(blocks.pieces(range(4))))
    sparse = Counter("half").feed(values, offsets, last=True)
    dense = [count_history(dense_history(blocks, block))[0] for block in range(4)]
    expected = sum((one.count * one.range**SLOPES).sum(axis=1) for one in dense)
    assert (sparse.count * sparse.range**SLOPES).sum(axis=1) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("name", ["short stretches", "all together", "a tone far above the band"])
def test_a_block_in_pieces_is_counted_as_it_would_be_whole(name):
    """The whole is the same Gaussian signal in one piece, with the same gains and tones."""
    load = shaped(*CASES[name])
    blocks = load.blocks(1e5 / load.blocks(1.0, KEY).gaussian.layout.sample_rate, KEY)
    layout = blocks.gaussian.layout
    assert layout.pieces > 1
    counter, damage = Counter("half"), 0
    for piece in blocks.pieces(range(1)):
        cycles = counter.feed(*piece.source_peaks()[::2], last=piece.ends)
        damage += (cycles.count * cycles.range**SLOPES).sum(axis=1)

    pieces = [replace(one, signals=one.signals.copy()) for one in blocks.gaussian.pieces(range(1))]
    parts = [one.signals[..., : layout.hop] for one in pieces]
    joined = np.concatenate([*parts, pieces[-1].signals[..., layout.hop :]], axis=-1)
    one = replace(blocks.gaussian, layout=replace(layout, hop=layout.samples))
    whole = replace(pieces[0], signals=joined, steps=layout.samples, ends=True)
    vars(one)["pieces"] = lambda *_, **__: iter([whole])
    peaks = next(replace(blocks, gaussian=one).pieces(range(1))).source_peaks()
    cycles = Counter("half").feed(*peaks[::2], last=True)
    assert damage == pytest.approx((cycles.count * cycles.range**SLOPES).sum(axis=1), rel=1e-4)


@pytest.mark.parametrize("length", [2.0, 2.5, 7.3, 1000.0])
def test_pieces_part_the_stretches_without_a_seam(length):
    def gains(span):
        drawn = Stretches.draw(Modulation(1, length), KEY, range(50), span, 1.0, span.stop == 60)
        return np.repeat(drawn.gains.ravel(), drawn.steps.ravel()).reshape(50, -1)

    parts = [gains(range(start, start + 10)) for start in range(0, 60, 10)]
    assert np.array_equal(np.hstack(parts), gains(range(60)))


@pytest.mark.parametrize("cv", [0.1, 0.5, 1, 2])
def test_squared_gains_are_gamma_distributed_and_independent(cv):
    squares = draw_gains(KEY, 0, np.tile(np.arange(200), (200, 1)), cv**-2).astype(float) ** 2
    # The least gain, 1e-6, holds 0.1 % of the stretches at the largest of these.
    assert stats.kstest(squares.ravel(), stats.gamma(cv**-2, scale=cv**2).cdf).pvalue > 1e-4
    for own, other in ((squares[1:], squares[:-1]), (squares[:, 1:], squares[:, :-1])):
        assert abs(stats.spearmanr(own.ravel(), other.ravel())[0]) < 4 / 200


def test_harmonics_keep_their_phases_in_every_block():
    load = shaped("narrow", tones=[(0.1, 1000), (0.2, 500)])
    histories = load.histories(KEY, range(5), 4000, 400 * load.shaping.frequencies[0])
    # sin t + sin(2t)/2 has its crest at 3√3/4, where other phases reach from 0.75 to 1.5.
    crests = [one.max() / np.abs(load.shaping.phasors[0, 0]) for one in histories]
    assert crests == pytest.approx([3 * 3**0.5 / 4] * 5, abs=0.005)

import numpy as np
from scipy import stats

from mcfatigue.kernels.normals import fill_random_words
from mcfatigue.loads.blocks import stream_key
from mcfatigue.probability.normals import standard_normals


def test_words_equal_numpys_sfc64():
    state = np.array([11, 2**63 + 5, 987654321, 1], np.uint64)
    peer = np.random.SFC64()
    peer.state = peer.state | {"state": {"state": state}}
    words = np.empty(100, np.uint64)
    fill_random_words(*state[:3], words)
    assert np.array_equal(words, peer.random_raw(112)[12:])


def test_normals_are_normal_into_the_tails():
    normals = standard_normals(stream_key(1), 0, 4, 1_000_000).ravel()
    edges = np.concatenate([[-np.inf], np.linspace(-4.4, 4.4, 45), [np.inf]])
    expected = np.diff(stats.norm.cdf(edges)) * normals.size
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 1e-3


def test_streams_are_uncorrelated():
    samples = 100_000
    rows = np.vstack(
        [
            standard_normals(stream_key(seed), batch, 3, samples)
            for seed in (1, 2)
            for batch in (0, 1)
        ]
    )
    rows = np.vstack([rows, np.roll(rows[:2], 1, axis=1)])
    for values in (rows, rows**2):
        assert np.abs(np.corrcoef(values) - np.eye(len(rows))).max() < 4.5 / np.sqrt(samples)


def test_more_samples_leave_the_first_unchanged():
    few, many = (standard_normals(stream_key(1), 7, 2, samples) for samples in (101, 1000))
    assert np.array_equal(few, many[:, :101])

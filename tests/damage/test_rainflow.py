import numpy as np
import pytest

from mcfatigue.damage.rainflow import Counter, count_history

HISTORY = np.random.default_rng(2).normal(size=600).round(1)


def listed(*parts):
    return sorted(row for c in parts for row in zip(c.range, c.mean, c.count, strict=True))


@pytest.mark.parametrize("residue", ["half", "repeat"])
def test_streaming_gives_the_same_cycles_at_every_split(residue):
    whole, _ = count_history(HISTORY, residue)
    reversals = whole.reversals
    for split in range(reversals.size + 1):
        counter = Counter(residue)
        before = counter.feed(reversals[:split], np.array([0, split]), last=False)
        after = counter.feed(reversals[split:], np.array([0, reversals.size - split]), last=True)
        assert listed(before, after) == listed(whole)


def test_companion_maxima_equal_a_plain_search_at_every_split():
    whole, _ = count_history(HISTORY)
    reversals = whole.reversals
    spans = np.random.default_rng(3).normal(size=reversals.size)
    cycles = zip(whole.first, whole.second, whole.count, strict=True)
    expected = sum(count * spans[first:second].max() for first, second, count in cycles)
    for split in range(reversals.size + 1):
        counter = Counter("half")
        for part, last in ((slice(split), False), (slice(split, None), True)):
            offsets = np.array([0, reversals[part].size])
            counter.feed(reversals[part], offsets, last=last, spans=spans[part].copy())
        assert counter.companion_maxima == pytest.approx(expected)

import numpy as np
import pandas as pd
import pytest
import rainflow
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mcfatigue import InputError, count_cycles

# Few distinct values make plateaus and ties common.
histories = st.lists(st.integers(-4, 4), min_size=2, max_size=60) | st.lists(
    st.floats(-1e3, 1e3, width=16), min_size=2, max_size=60
)


def totals(history, residue="half"):
    cycles, found = count_cycles(history, residue), {}
    for size, count in zip(cycles["range"].values, cycles["count"].values, strict=True):
        found[round(size, 9)] = found.get(round(size, 9), 0) + count
    return found


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        ([3, -3, 3, -3, 3], {6: 2}),
        ([], {}),
        ([5], {}),
        ([1, 4], {3: 0.5}),
        ([7, 7, 7], {}),
        ([1, 2, 4], {3: 0.5}),
        ([0, 5, 4.9, 5.1, 0], {0.1: 1, 5.1: 1}),
        # The worked example of ASTM E1049, figure 6.
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
    ],
)
def test_known_counts(history, expected):
    assert totals(history) == expected


@pytest.mark.parametrize(
    ("history", "residue", "expected"),
    [
        ([0, 100, -100, 0], "half", 5e6),
        ([0, 10, 4, 6, -10, 0], "half", 5008),
        ([0, 10, 4, 6, -10, 0], "repeat", 8008),
    ],
)
def test_residue(history, residue, expected):
    assert sum(count * size**3 for size, count in totals(history, residue).items()) == expected


@settings(max_examples=300)
@given(histories)
@example(np.random.default_rng(1).normal(size=5000).round(1).tolist())
def test_equals_the_rainflow_package(history):
    cycles = count_cycles(history)
    columns = (cycles[name].values.tolist() for name in ("range", "mean", "count", "start", "end"))
    # The package reports a flat history as half a cycle of range 0.
    expected = [cycle for cycle in rainflow.extract_cycles(history) if cycle[0] > 0]
    assert sorted(zip(*columns, strict=True)) == sorted(expected)


@settings(max_examples=200)
@given(histories)
def test_repeat_is_what_one_more_repetition_adds(history):
    added = dict(rainflow.count_cycles(history * 3, ndigits=9))
    for size, count in rainflow.count_cycles(history * 2, ndigits=9):
        added[size] = added.get(size, 0) - count
    assert totals(history, "repeat") == {size: n for size, n in added.items() if n and size}


@pytest.mark.parametrize(
    "container",
    [
        lambda values: np.array(values, np.int8),
        lambda values: pd.Series(values, index=np.arange(len(values)) / 10),
        lambda values: xr.DataArray(values, dims="time"),
        lambda values: np.array(values)[:, None],
        tuple,
    ],
)
def test_containers_give_the_same_cycles(container):
    values = [0, 120, -120, 50, -20, 100]
    xr.testing.assert_identical(count_cycles(container(values)), count_cycles(values))


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ([1, 2, np.nan, 3], "index 2"),
        ([1, None, 3], "index 1"),
        (np.ma.masked_equal([1, 2, -999], -999), "index 2"),
        (np.ones((3, 2)), "one column"),
        (["a", "b"], "real numbers"),
        (np.array([1j, 2]), "complex"),
    ],
)
def test_refusals(history, message):
    with pytest.raises(InputError, match=message):
        count_cycles(history)

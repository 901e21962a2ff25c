"""Independent checks of the error indices."""

from collections.abc import Sequence

import numpy as np

from mcfatigue.analyses.fatigue_limit.cases import LoadCase
from mcfatigue.analyses.protocol import Check
from mcfatigue.arrays import Array
from mcfatigue.multiaxial.planes.geometry import as_tensor, plane_axes
from mcfatigue.multiaxial.planes.limits import CRITERIA, assess
from mcfatigue.multiaxial.planes.search import MEASURES, PlaneSearch, scan_angles

_SAMPLED_TESTS = 6
_SCAN_STEP = 3.0
# The measures that do not depend on the axes.
_INVARIANT = slice(0, 3)
# Points of error index; the search is good to about a tenth of this.
_TOLERANCE = 0.02


def check_indices(cases: Sequence[LoadCase], index: Array, tie_tolerance: float) -> list[Check]:
    """`index` is (test, criterion, measure). The dearer checks take a few evenly spread tests."""
    picked = np.unique(np.linspace(0, len(cases) - 1, _SAMPLED_TESTS).astype(int))
    sample = [cases[row] for row in picked]
    return [
        *(_closed_form(cases, index, criterion, tie_tolerance) for criterion in CRITERIA),
        _scan(sample, index[picked]),
        _turned_axes(sample, index[picked], tie_tolerance),
    ]


def _closed_form(
    cases: Sequence[LoadCase], index: Array, criterion: str, tie_tolerance: float
) -> Check:
    """In phase with no mean, the planes lie on the largest Mohr's circle of the amplitudes."""
    name = f"{criterion} index against the closed form, worst in-phase test"
    if criterion == "mwcm" and tie_tolerance:
        return Check.skip(name, np.nan, np.nan, "The closed form holds for exact ties only.")
    pairs = []
    for case, found in zip(cases, index[:, CRITERIA.index(criterion), _INVARIANT], strict=True):
        stress, limits = case.stress, case.limits
        if stress.mean.any() or not (stress.synchronous and stress.in_phase):
            continue
        phasors = stress.amplitudes[0]
        amplitudes = (phasors * np.exp(-1j * np.angle(phasors[np.abs(phasors).argmax()]))).real
        low, _, high = np.linalg.eigvalsh(as_tensor(amplitudes))
        radius, centre = (high - low) / 2, abs(high + low) / 2
        if criterion == "findley":
            exact = limits.findley_index(radius * np.hypot(1, limits.findley_weight), centre)
        elif radius > 1e-6 * centre:
            exact = limits.mwcm_index(radius, centre)
        else:
            continue
        pairs += [(case, value, float(exact)) for value in found]
    if not pairs:
        return Check.skip(name, np.nan, np.nan, "No test is in phase with zero means.")
    return _worst(name, pairs)


def _scan(cases: Sequence[LoadCase], index: Array) -> Check:
    """A scan may fall a little short of the search, but must never beat it."""
    angles, pairs = scan_angles(_SCAN_STEP), []
    for case, found in zip(cases, index[:, 0], strict=True):
        for measure, value in zip(MEASURES, found, strict=True):
            shear, normal = PlaneSearch(case.stress, measure).stresses(angles)
            pairs.append((case, value, np.max(case.limits.findley_index(shear, normal))))
    case, value, scanned = max(pairs, key=lambda pair: pair[2] - pair[1])
    name = f"findley index against a {_SCAN_STEP:g}° scan, least lead"
    # What the scan's grid can lose: see `multiaxial.planes.search`.
    loss = 3 * np.radians(_SCAN_STEP) ** 2 * abs(value + 100)
    return Check.compare(
        name, value, scanned, _TOLERANCE + loss * (scanned < value), f"Test {case.label}."
    )


def _turned_axes(cases: Sequence[LoadCase], index: Array, tie_tolerance: float) -> Check:
    rotation = plane_axes(0.7, 1.1) @ plane_axes(2.3, 0.4)
    pairs = []
    for case, found in zip(cases, index, strict=True):
        for column, measure in enumerate(MEASURES[_INVARIANT]):
            again = assess(case.stress.turned(rotation), case.limits, measure, tie_tolerance)[:, 0]
            pairs += [(case, *pair) for pair in zip(found[:, column], again, strict=True)]
    defined = [pair for pair in pairs if not np.isnan(pair[1:]).all()]
    return _worst("index against that in turned axes, worst sampled test", defined)


def _worst(name: str, pairs: Sequence[tuple[LoadCase, float, float]]) -> Check:
    """An index far above 0 is held to the same relative tolerance."""
    _, found, expected = zip(*pairs, strict=True)
    tolerance = _TOLERANCE * np.maximum(1, np.abs(expected) / 100)
    worst = int(np.argmax(np.abs(np.subtract(found, expected)) / tolerance))
    note = f"Test {pairs[worst][0].label}."
    return Check.compare(name, found[worst], expected[worst], tolerance[worst], note)

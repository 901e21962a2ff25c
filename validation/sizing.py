"""`size` against the true required duration. Prints the tables of docs/methods/sizing.md.

python -m validation.sizing [--pilots N] [--records FACTOR] [--only WORD]

It exits with 1 if a target is missed by more than the sampling error explains.
"""

import argparse
import sys
from functools import cache

import numpy as np
import rainflow
from scipy import stats

from mcfatigue import size_measurement
from mcfatigue.records.measured import read_source
from mcfatigue.records.pilot import Pilot
from mcfatigue.records.pilot_scatter import PilotScatter
from mcfatigue.records.sizing import SizeRequest
from validation.sizing_loads import LOADS, MAPPED, RATE, SPECTRA
from validation.sizing_studies import SLOPE, study_cells, study_ratios
from validation.sizing_truths import half_cycles, record_scatter, true_scatter

CV, PILOT_CYCLES = 0.05, 5000
# The estimator was made on other seeds. Whoever changes it should take a new one here.
SEED = 10
# Those that are held to the targets; and a steeper one, for every so many pilots.
SLOPES, STEEP, STEEP_EVERY = (3, 5), 8, 4
MEDIAN, COVERAGE, FROM_PSD, FALSE_ALARM = (0.75, 1.3), 0.9, 0.05, 0.025
# A load's pilots are doubled until it clearly meets the targets. A median of 0.65 takes hundreds.
FIRST_PILOTS, MOST_PILOTS = 40, 640
# So many of them are also given to a study.
STUDIES = 8
# With their shares of the records below. The control variate leaves a narrow band little error.
PSD_SPECTRA = {"broad": 1, "1/f": 1, "bimodal": 1, "narrow": 0.2}
LINE = {"slope": 3, "strength": 2, "cycles": 1}
# For records of a length in s, and so many of them: the options for a load with an RMS of 1, and
# the damage of a cycle by its amplitude. The lengths give CVs of about 0.05 to 0.3.
CURVES = {
    (512, 16_000): {
        "Slope 3": ({"slope": 3}, lambda a: a**3),
        "Slope 6": ({"slope": 6}, lambda a: a**6),
        "Knee": (LINE | {"slope_after_knee": 5}, lambda a: (a / 2) ** np.where(a < 2, 5, 3)),
        "Limit at 2 RMS": (LINE | {"endurance_limit": 2}, lambda a: a**3 * (a >= 2)),
    },
    (8192, 5000): {
        "Slope 8": ({"slope": 8}, lambda a: a**8),
        "Slope 10": ({"slope": 10}, lambda a: a**10),
        "Limit at 3.5 RMS": (LINE | {"endurance_limit": 3.5}, lambda a: a**3 * (a >= 3.5)),
    },
}


def check_counter():
    """The truths' counter gives the cycles of the `rainflow` package."""
    values = LOADS["Shocks on noise*"](np.random.default_rng(0), 20_000)
    theirs = sum(count * (size / 2) ** 5 for size, count in rainflow.count_cycles(values))
    assert np.isclose(np.sum(half_cycles(values)[0] ** 5) / 2, theirs)


def pilot_answer(record, slope):
    """As `size_measurement`, without the estimates that it shows beside its answer."""
    request = SizeRequest(slope=slope, sample_rate=RATE, cv=CV)
    pilot = Pilot.of([read_source(record, request)], request)
    model = request.model(pilot.spectrum, pilot.mean)
    found = PilotScatter(pilot, model, request, request.target(1.0))
    chosen = found.chosen
    return chosen.value, chosen.low, chosen.high, not found.doubts, chosen.basis == "blocks"


def pilot(name, number):
    return LOADS[name](np.random.default_rng([SEED, number]), PILOT_CYCLES * RATE)


@cache
def pilot_answers(name, number):
    record = pilot(name, number)
    slopes = SLOPES if number % STEEP_EVERY else (*SLOPES, STEEP)
    return [pilot_answer(record, slope) for slope in slopes]


@cache
def pilot_truths(name):
    """CV²·T at each slope, and its relative standard error."""
    curves = [lambda a, k=k: a**k for k in (*SLOPES, STEEP)]
    if name not in MAPPED:
        return np.array(true_scatter(LOADS[name], curves, 60)[:2])
    spectrum, marginal = MAPPED[name]
    gentle = record_scatter(spectrum, curves[:1], 1024, 5000, marginal)
    return np.hstack([gentle[:2], record_scatter(spectrum, curves[1:], 8192, 1200, marginal)[:2]])


def misses(value, low, high, truth, error):
    """Whether the median or the coverage is off by more than so few pilots, and one standard error
    of the truth, explain.
    """
    least, most = truth * np.exp([-error, error])
    outside = max(np.sum(value < MEDIAN[0] * least), np.sum(value > MEDIAN[1] * most))
    held = max(np.sum((low <= one) & (one <= high)) for one in (least, truth, most))
    chances = stats.binom.cdf([value.size - outside, held], value.size, [0.5, COVERAGE])
    return chances.min() < FALSE_ALARM


def clearly_meets(value, low, high, truth):
    """Whether the median and the coverage are both better than luck explains at their targets."""
    outside = max(np.sum(value < MEDIAN[0] * truth), np.sum(value > MEDIAN[1] * truth))
    lost = np.sum((truth < low) | (high < truth))
    return stats.binom.cdf([outside, lost], value.size, [0.5, 1 - COVERAGE]).max() < FALSE_ALARM


def enough_answers(name, truths, most):
    found = []
    while len(found) < most:
        count = min(max(2 * len(found), FIRST_PILOTS), most)
        found += [pilot_answers(name, number) for number in range(len(found), count)]
        columns = np.transpose([one[: len(SLOPES)] for one in found], (1, 2, 0))
        if all(clearly_meets(*one[:3], truth) for one, truth in zip(columns, truths, strict=False)):
            break
    return found


def pilot_row(name, most):
    """The cells, and whether a target is missed."""
    truths = pilot_truths(name)
    found = enough_answers(name, truths[0], most)
    cells, missed = [str(len(found)), str(sum(one[0][-1] for one in found))], False
    for column, (truth, error) in enumerate(truths.T):
        value, low, high, trusted, _ = np.transpose([a[column] for a in found if a[column:]])
        held, reach = np.sum((low <= truth) & (truth <= high)), np.median(high / value)
        cells.append(f"{np.median(value) / truth:.2f}, {held}, {trusted.sum():.0f}, {reach:.1f}")
        missed |= column < len(SLOPES) and misses(value, low, high, truth, error)
    return cells, missed


def study_row(name):
    column = SLOPES.index(SLOPE)
    ratios = [
        study_ratios(pilot(name, number), number, CV, pilot_answers(name, number)[column][0])
        for number in range(STUDIES)
    ]
    return study_cells(ratios, np.sqrt(pilot_truths(name)[0, column] / PILOT_CYCLES))


def psd_truths(spectrum, duration, records, factor):
    curves = [damage for _, damage in CURVES[duration, records].values()]
    return record_scatter(
        spectrum, curves, duration, round(records * factor * PSD_SPECTRA[spectrum])
    )[:2]


def psd_row(spectrum, factor):
    """Each curve is sized for the CV that the records have, so the truth is their length."""
    frequency = np.linspace(0, 3, 6001)
    density = SPECTRA[spectrum](frequency).astype(float)
    pair, cells, missed = (frequency, density / np.trapezoid(density, frequency)), [], False
    for (duration, records), curves in CURVES.items():
        truths = psd_truths(spectrum, duration, records, factor)
        for (options, _), time, error in zip(curves.values(), *truths, strict=True):
            size = size_measurement(pair, psd=True, cv=np.sqrt(time / duration), **options)
            ratio = size.required_duration / duration
            cells.append(f"{ratio:.2f} ± {error:.3f}")
            missed |= abs(ratio - 1) > FROM_PSD + stats.norm.isf(FALSE_ALARM) * error
    return cells, missed


def table(headings, names, row):
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    failed = False
    for name in names:
        cells, missed = row(name)
        print(f"| {name}{' **missed**' * bool(missed)} | {' | '.join(cells)} |", flush=True)
        failed |= missed
    return failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pilots", type=int, default=MOST_PILOTS, help="the most for a load")
    parser.add_argument("--records", type=float, default=1, help="multiplies those of a PSD")
    parser.add_argument("--only", default="", help="a word in the names of the loads to run")
    arguments = parser.parse_args()
    check_counter()
    spectra, loads = ([n for n in names if arguments.only in n] for names in (PSD_SPECTRA, LOADS))
    headings = ["Spectrum", *(name for one in CURVES.values() for name in one)]
    failed = table(headings, spectra, lambda name: psd_row(name, arguments.records))
    headings = ["Load", "Pilots", "On blocks", *(f"Slope {k}" for k in (*SLOPES, STEEP))]
    failed |= table(headings, loads, lambda name: pilot_row(name, arguments.pilots))
    headings = ["Load", "Duration over that of `size`", "Mean damage over the pilot's own"]
    return int(table(headings, loads, study_row) or failed)


if __name__ == "__main__":
    sys.exit(main())

"""The plane search beside plain scans with the same kernel: `python -m benchmarks.planes`."""

import time
from importlib.resources import files

import numpy as np

from benchmarks.measure import print_heading, print_row
from mcfatigue import Study
from mcfatigue.analyses.fatigue_limit.cases import LoadCase, read_cases
from mcfatigue.multiaxial.planes.limits import assess_all
from mcfatigue.multiaxial.planes.search import MEASURES, PlaneSearch, scan_angles


def searched(case: LoadCase) -> np.ndarray:
    """(2, measures): Findley's index, and MWCM's shear amplitude."""
    found = assess_all(case.stress, case.limits)
    return np.array([found[0, 0], found[3, 1]])


def scanned(case: LoadCase, angles: np.ndarray) -> np.ndarray:
    """The same. One scan serves both criteria."""
    stresses = (PlaneSearch(case.stress, measure).stresses(angles) for measure in MEASURES)
    return np.array([(case.limits.findley_index(*one).max(), one[0].max()) for one in stresses]).T


def main() -> None:
    study = Study.from_file(str(files("mcfatigue") / "examples" / "fatigue-limit.toml"))
    cases, _ = read_cases(study.fatigue_limit)
    searched(cases[0])
    start = time.perf_counter()
    found = np.array([searched(case) for case in cases])
    own = time.perf_counter() - start
    columns = ["179 tests, 8 combinations", "s", "× the search"]
    print_heading([*columns, "Search − scan: Findley index, points", "MWCM τa, MPa"])
    print_row(["search", f"{own:.1f}", "1", "", ""])
    for step in (1.5, 0.5):
        start, angles = time.perf_counter(), scan_angles(step)
        leads = (found - [scanned(case, angles) for case in cases]).swapaxes(0, 1)
        seconds = time.perf_counter() - start
        spans = [f"{lead.min():+.4f} to {lead.max():+.4f}" for lead in leads]
        print_row([f"{step}° scan", f"{seconds:.1f}", f"{seconds / own:.1f}", *spans])


if __name__ == "__main__":
    main()

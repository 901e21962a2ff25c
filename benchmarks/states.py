"""What states cost beyond their cycles: many states, against one load with the same cycles.

python -m benchmarks.states [--states 1000] [--workers N] [--rounds 3]
"""

import argparse
import resource
from importlib.resources import files
from typing import Any

import numpy as np

from benchmarks.measure import print_heading, print_row, run_command
from mcfatigue import Study
from mcfatigue.analyses.plan import plan_study

_BLOCKS = 100
_CURVE = {"standard": "DNV-RP-C203:2016", "detail": "D", "environment": "air", "thickness": 25}
_SCALE = {"dist": "lognormal", "mean": 1, "cv": 0.15}


def _study(states: int, **analysis: Any) -> dict[str, Any]:
    """No two states have the same spectrum, and all have nearly the same number of cycles."""
    transfer = str(files("mcfatigue") / "examples" / "offshore-joint-stress-rao.csv")
    load: dict[str, Any] = {"shape": "jonswap", "transfer": transfer, "scale": _SCALE}
    if states == 1:
        load |= {"hs": 3, "tz": 6}
    else:
        heights, periods = np.linspace(0.5, 8, states), np.linspace(5.8, 6.2, states)
        load["states"] = [
            {"hs": hs, "tz": tz, "share": float(np.exp(-hs))}
            for hs, tz in zip(heights.tolist(), periods.tolist(), strict=True)
        ]
    return {"load": load, "material": {"sn": _CURVE}} | analysis


def _long_blocks(tables: dict[str, Any]) -> tuple[int, float]:
    """Those of `[reliability]`: their number, and their cycles."""
    analyses = {one.name: one for one in plan_study(Study(**tables)).cases[0].analyses}
    chunk: Any = analyses["reliability"].prepare("blocks", None)  # type: ignore[arg-type]
    cycles = [one.duration * one.model.load.crossing_rate for one in chunk.states]
    return int(chunk.counts.sum()), float(chunk.counts @ cycles)


def _with_the_same_cycles(many: dict[str, Any]) -> list[dict[str, Any]]:
    section = many["reliability"]
    blocks, cycles = _long_blocks(_study(1, reliability=section))
    blocks = round(blocks * _long_blocks(many)[1] / cycles)
    return [_study(1, reliability=section | {"blocks": blocks}), many]


def _timed(tables: dict[str, Any], workers: int | None) -> tuple[float, float]:
    """Seconds on the clock, and of the processors."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    seconds = run_command(tables, workers).seconds
    return seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=1000)
    parser.add_argument("--workers", type=int, help="by default, as a run chooses")
    parser.add_argument("--rounds", type=int, default=3, help="the quickest of each counts")
    options = parser.parse_args()
    count, plan = options.states, {"durations": 10800, "record_duration": 10800}
    service = {"service_times": "20 y", "samples": 100_000, "target_pf": 1e-3}
    cases = {
        "Dispersion and the plan": [
            _study(1, dispersion=plan | {"blocks": _BLOCKS * count}),
            _study(count, dispersion=plan | {"blocks": _BLOCKS}),
        ],
        "Reliability, by Dirlik": [
            _study(states, damage={"methods": "dirlik"}, reliability=service)
            for states in (1, count)
        ],
        "Reliability, by rainflow and Dirlik": _with_the_same_cycles(
            _study(count, reliability=service)
        ),
    }
    print_heading(["Work", "One load (s)", f"{count:,} states (s)", "Added (s)", "Added CPU (s)"])
    for name, studies in cases.items():
        rounds = [[_timed(one, options.workers) for one in studies] for _ in range(options.rounds)]
        (one, one_cpu), (many, many_cpu) = np.min(rounds, axis=0)
        print_row([name, *(f"{x:.1f}" for x in (one, many, many - one, many_cpu - one_cpu))])


if __name__ == "__main__":
    main()

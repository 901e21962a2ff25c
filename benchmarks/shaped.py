"""The cost of a counted cycle over that of the Gaussian load: `python -m benchmarks.shaped`."""

import time
from typing import Any

import numpy as np

from benchmarks.measure import print_heading, print_row
from mcfatigue import Study
from mcfatigue.arrays import COMPONENTS
from mcfatigue.model.simulation import Simulation
from mcfatigue.process import keep_freed_memory
from mcfatigue.study.model import build_model

BAND = {"shape": "band", "low": 10, "high": 30}
STRESSES: dict[str, dict[str, Any]] = {
    "One stress": {"rms": [40]},
    "PbP, 2 components": {
        "components": ["xx", "xy"],
        "rms": [40, 25],
        "correlation": [[1, 0.5], [0.5, 1]],
    },
    "PbP, 6 components": {
        "components": COMPONENTS,
        "rms": [60, 40, 30, 35, 20, 10],
        "correlation": (0.3 + 0.7 * np.eye(6)).tolist(),
    },
}
_NARROW = {"low": 19.5, "high": 20.5}
STRESSES |= {f"{name}, narrow": STRESSES[name] | _NARROW for name in STRESSES}
_DURATION, _BLOCKS, _ROUNDS = 120.0, 96, 15


def shapes(rms: list[float]) -> dict[str, dict[str, Any]]:
    heavy, bursts = {"skewness": 0.5, "kurtosis": 5}, {"modulation": {"cv": 0.5, "duration": 5}}
    slow, near, fast = ({"tones": [{"frequency": f, "amplitude": rms}]} for f in (0.2, 20.2, 100))
    return {
        "Heavy tails": heavy,
        "Light tails": {"kurtosis": 2.4},
        "Modulation": bursts,
        "Slow tone": slow,
        "Tone in the band": near,
        "Fast tone": fast,
        "All together": heavy | bursts | slow,
    }


def simulation(load: dict[str, Any]) -> Simulation:
    study = Study(
        load=BAND | load,
        material={"name": "18G2A"},
        damage={"methods": ["rainflow"]},
        dispersion={"durations": _DURATION},
    )
    return Simulation(build_model(study), "benchmark", _DURATION)


def seconds_per_cycle(one: Simulation, blocks: int) -> float:
    start = time.process_time()
    counted = one.draw(range(blocks)).counted
    assert counted is not None
    return (time.process_time() - start) / counted.classes.sum()


def main() -> None:
    keep_freed_memory()
    print_heading(["", "Gaussian (ns)", *shapes([])])
    for name, load in STRESSES.items():
        cases = [simulation(load | keys) for keys in ({}, *shapes(load["rms"]).values())]
        blocks = _BLOCKS // len(load["rms"])
        # In turn, so that a busy machine slows all alike.
        rounds = [[seconds_per_cycle(one, blocks) for one in cases] for _ in range(_ROUNDS)]
        gaussian, *others = np.min(rounds, axis=0)
        print_row([name, f"{1e9 * gaussian:.0f}", *(f"{one / gaussian:.2f}" for one in others)])


if __name__ == "__main__":
    main()

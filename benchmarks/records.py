"""Counting and the commands on measured records: `python -m benchmarks.records`."""

import tempfile
from pathlib import Path

import numpy as np
import typhoon
from scipy import signal

from benchmarks import peers
from benchmarks.measure import print_heading, print_row, seconds_per_call, time_command
from mcfatigue import count_cycles

CURVE = ("--slope", 5, "--strength", 100, "--cycles", 2e6)


def record(samples: int, cutoff: float = 0.2) -> np.ndarray:
    noise = np.random.default_rng(1).normal(0, 50, samples)
    return signal.lfilter(*signal.butter(4, cutoff), noise)


def compare_counters() -> None:
    """typhoon is timed on float32, and without turning its dictionary into arrays."""
    print_heading(["Counting 1e7 samples, s", "count_cycles", "pyLife", "typhoon", "× the faster"])
    for name, cutoff in (
        ("13 samples a cycle", 0.2),
        ("50 samples a cycle", 0.05),
        ("noise", 0.99),
    ):
        history = record(10**7, cutoff)
        single = history.astype(np.float32)
        own, *others = (
            seconds_per_call(lambda count=count, values=values: count(values))
            for count, values in (
                (count_cycles, history),
                (peers.pylife, history),
                (lambda values: typhoon.rainflow(values, bin_size=0.0), single),
            )
        )
        print_row([name, *(f"{one:.3f}" for one in (own, *others)), f"{min(others) / own:.1f}"])


def time_commands(folder: Path) -> None:
    print_heading(["Command", "Samples", "s", "MB"])
    print_row(["--help", "", f"{min(time_command('--help').seconds for _ in range(3)):.2f}", ""])
    for suffix, sizes in (("csv", (10**4, 10**6, 10**7)), ("npy", (10**7, 10**8))):
        for samples in sizes:
            path, history = folder / f"record.{suffix}", record(samples)
            if suffix == "npy":
                np.save(path, history)
            else:
                np.savetxt(path, np.column_stack([np.arange(samples) / 100, history]), "%.3f", ",")
            for command in ("damage", "size"):
                repeats = range(3 if samples < 10**6 else 1)
                runs = [time_command(command, path, *CURVE, "--sample-rate", 100) for _ in repeats]
                run = min(runs, key=lambda one: one.seconds)
                figures = f"{run.seconds:.1f}", f"{run.driver_megabytes:.0f}"
                print_row([f"{command}, .{suffix}", f"{samples:.0e}", *figures])


def main() -> None:
    compare_counters()
    with tempfile.TemporaryDirectory() as folder:
        time_commands(Path(folder))


if __name__ == "__main__":
    main()

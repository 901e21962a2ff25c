"""Timing, memory and tables for the benchmarks."""

import json
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1"
)


def seconds_per_call(function: Callable[[], object], seconds: float = 0.3) -> float:
    """The best of three rounds, after one call to warm up."""
    function()
    rounds = []
    for _ in range(3):
        start, calls = time.perf_counter(), 0
        while (elapsed := time.perf_counter() - start) < seconds or not calls:
            function()
            calls += 1
        rounds.append(elapsed / calls)
    return min(rounds)


@dataclass(frozen=True)
class Run:
    seconds: float
    # The largest resident size of any process that the command started.
    worker_megabytes: float


def run_command(tables: dict[str, Any], workers: int = 1) -> Run:
    """`mcfatigue run`, from start to exit, with the store written."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in tables.items()))
        command = [sys.executable, "-m", "mcfatigue", "run", study.name, "--workers", str(workers)]
        start, peak = time.perf_counter(), 0
        with Path(folder, "log").open("w+") as log:
            process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
            while process.poll() is None:
                with suppress(psutil.Error):
                    sizes = [child.memory_info().rss for child in process.children(recursive=True)]
                    peak = max([peak, *sizes])
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.25)
            if process.returncode:
                log.seek(0)
                raise SystemExit(log.read())
        return Run(time.perf_counter() - start, peak / 1e6)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)


def print_heading(columns: Sequence[str]) -> None:
    print(f"\n{platform.processor() or platform.machine()}, {os.cpu_count()} cores\n")
    print_row(columns)
    print_row(["---"] * len(columns))


def print_row(cells: Sequence[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)

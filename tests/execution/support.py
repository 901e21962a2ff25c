"""Real processes, and what they leave in a store."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

COMMAND = [sys.executable, "-m", "mcfatigue"]
# A few seconds of work, in some dozens of parts, with stages that depend on each other.
STUDY = """
seed = 3
load = { shape = "band", low = 8, high = 12, rms = 20 }
material.sn = { strength = { dist = "lognormal", mean = 100, cv = 0.1 }, cycles = 2e6, slope = 5 }
dispersion = { durations = [50, 1800], blocks = BLOCKS }
reliability = { service_times = [1e7, 1e8], samples = SAMPLES, record_duration = 50, blocks = 300 }
"""


def write_study(folder, blocks=4000, samples=500_000):
    path = folder / "study.toml"
    path.write_text(STUDY.replace("BLOCKS", str(blocks)).replace("SAMPLES", str(samples)))
    return path


def command(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def status_of(store, **options):
    return json.loads(command("status", store, "--json", **options))


@contextmanager
def started(*arguments, **options):
    """A process that is ended, with all that it started, on leaving."""
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    process = psutil.Popen(list(map(str, arguments)), **output | options)
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            for one in [*process.children(recursive=True), process]:
                with suppress(psutil.Error):
                    one.kill()
        process.communicate()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def results(store):
    """Every file of the results, by name."""
    files = (path for path in store.rglob("*") if path.is_file() and ".mcfatigue" not in path.parts)
    return {str(path.relative_to(store)): path.read_bytes() for path in files}


def parts(store):
    """The finished parts of the dispersion, with the time at which each was written."""
    found = {}
    for path in store.glob("dispersion/damage/*[0-9]"):
        with suppress(FileNotFoundError):
            found[path.name] = path.stat().st_mtime_ns
    return found

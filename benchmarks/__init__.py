"""Speed and memory beside peers. `make bench` runs every module that has a `main`."""

import os

from mcfatigue.execution.machine import keep_freed_memory

# Peers get what a worker gets: one thread, and an allocator that keeps what is freed.
for _library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
keep_freed_memory()

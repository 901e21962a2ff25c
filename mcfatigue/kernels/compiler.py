"""The one place that sets Numba's options and guards its cache."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from mcfatigue.locks import file_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: sums keep their order, so a result does not depend on the vector width.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_LOCK_SECONDS = 300
COMPILING = "Compiling the loops that this job needs. They are kept, so later runs start at once."


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the code on disk for every later process."""
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # Numba falls back from the install folder to the user's cache folder, and then gives up.
        say_once("No folder can keep compiled code, so every run compiles. Set NUMBA_CACHE_DIR.")
        dispatcher = numba.njit(**_OPTIONS)(function)
    else:
        if dispatcher is not function:
            _share_cache(dispatcher, function)
    return cast(Function, dispatcher)


def _share_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """This reaches into Numba. Where its names have changed, its own cache stays in place."""
    if not isinstance(getattr(dispatcher, "_cache", None), FunctionCache) or not hasattr(
        FunctionCache, "_load_overload"
    ):
        say_once(
            f"mcfatigue does not know the cache of Numba {numba.__version__}: it starts more "
            "slowly, and each worker compiles for itself. Upgrade mcfatigue."
        )
        return
    dispatcher._cache = shared = _SharedCache(function)
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with shared.releasing_lock():
            return compile_or_load(signature)

    dispatcher.compile = compile_once


@cache
def say_once(text: str) -> None:
    """Once in a process. Unless the program has set up logging, it goes to standard error."""
    logging.getLogger("mcfatigue").warning(text)


def inline(function: Function) -> Function:
    """A helper that is compiled into the kernels of its own file.

    Numba renews a cache only when the kernel's own file changes.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def step(function: Function) -> Function:
    """A longer helper that only the kernels of its own file call. It needs no way in from Python,
    and so compiles faster than a kernel does.
    """
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


class _SharedCache(FunctionCache):
    """Of many processes that miss the cache at once, one compiles and the others wait for it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._lock_name = f"{function.__module__}.{function.__name__}.lock"
        self._held = ExitStack()

    @contextmanager
    def releasing_lock(self) -> Iterator[None]:
        with self._held:
            yield

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first load its whole compiler, which takes ten times as long as the code.
        with suppress(Exception):
            rtsys.initialize(target_context)
            if (compiled := self._load_overload(sig, target_context)) is not None:
                return compiled
        say_once(COMPILING)
        # Where no lock is to be had, compiling twice is better than not running.
        with suppress(OSError):
            lock = file_lock(Path(self.cache_path, self._lock_name), _LOCK_SECONDS)
            self._held.enter_context(lock)
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged cache file can raise anything while it is unpickled.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)

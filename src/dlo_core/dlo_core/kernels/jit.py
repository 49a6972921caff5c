"""The ``kernel`` decorator: Numba compilation with a disk cache that can't go stale."""

import fcntl
import gc
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from dlo_core.kernels import pipeline

FunctionT = TypeVar("FunctionT", bound=Callable[..., object])

# Sums may be reordered and fused, so that they vectorise. NaN and infinity still propagate.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}
_SHARED = ("dlo_core", "dlo_model")  # the packages whose kernels others call


def _cache_folder() -> Path:
    """A folder named after the shared kernels' sources.

    Numba watches only a function's own file, and would miss a change in one that it calls.
    """
    specs = filter(None, map(find_spec, _SHARED))
    folders = [Path(spec.origin or "").with_name("kernels") for spec in specs]
    sources = [source for folder in folders for source in sorted(folder.glob("*.py"))]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("NUMBA_CACHE_DIR", user_cache), "dlo_control", digest[:16])


_CACHE_FOLDER = _cache_folder()


@contextmanager
def _turn_to_compile(name: str) -> Iterator[None]:
    """Take turns with other processes, so that one compiles a kernel and the rest load its work.

    A kernel's lock is taken before those of the kernels that it calls, so none can deadlock.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # a read-only home only costs time
            _CACHE_FOLDER.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((_CACHE_FOLDER / f"{name}.lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX)
            stack.callback(fcntl.flock, lock, fcntl.LOCK_UN)  # a fork would go on holding it
        if gc.isenabled():  # it would search Numba's many objects again and again
            gc.disable()
            stack.callback(gc.enable)
        yield


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function that Python calls, on its first call, and cache it on disk."""
    # Numba reads this setting while decorating, so other libraries' caches stay where they are.
    setting = vars(numba.config)
    previous, setting["CACHE_DIR"] = setting["CACHE_DIR"], str(_CACHE_FOLDER)
    try:
        options = _OPTIONS | pipeline.options(is_inlined=False)
        dispatcher = numba.njit(**options, cache=True, _nrt=True)(function)
    finally:
        setting["CACHE_DIR"] = previous
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        turn = _turn_to_compile(f"{function.__module__}.{function.__name__}")
        # Numba's own lock comes first, as it does for a kernel that another one calls.
        dispatcher.compile = global_compiler_lock(turn(dispatcher.compile))
    return cast(FunctionT, dispatcher)


def inner(function: FunctionT) -> FunctionT:
    """Compile a function that only kernels call. It is cached as a part of them.

    It can't allocate. In return its arrays are not reference-counted, which would cost more than
    the arithmetic.
    """
    options = _OPTIONS | pipeline.options(is_inlined=True)
    decorate = numba.njit(**options, _nrt=False, forceinline=True, no_cpython_wrapper=True)
    return cast(FunctionT, decorate(function))

"""Keeping a long-lived planner's memory flat. Without glibc, only the garbage is collected."""

import ctypes
import gc

M_ARENA_MAX = -8
_LIBC = ctypes.CDLL(None)


def share_one_heap() -> None:
    """Or each thread keeps about 9 MB of its own once it has planned."""
    if mallopt := getattr(_LIBC, "mallopt", None):
        mallopt(M_ARENA_MAX, 1)


def release_memory() -> None:
    """A goal's scene has reference cycles, which would pile up until Python's rare full collection."""
    gc.collect()
    if trim := getattr(_LIBC, "malloc_trim", None):
        trim(0)

"""Noticing a first run, and telling the user why it is slow."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from numba.core import event

from dlo_core.io import say

NOTICE = "Compiling the numerical kernels. It takes up to a minute, and is done only once."


def on_first_compilation(react: Callable[[], None]) -> AbstractContextManager[object]:
    """Reacts once inside the block, when Numba has to compile something that its cache lacks."""
    block: AbstractContextManager[object] = event.install_listener("numba:compile", _Once(react))
    return block


def compile_notice() -> AbstractContextManager[object]:
    return on_first_compilation(lambda: say(NOTICE))


class _Once(event.Listener):
    def __init__(self, react: Callable[[], None]) -> None:
        self._due = [react]

    def on_start(self, _: event.Event) -> None:
        while self._due:
            self._due.pop()()

    def on_end(self, _: event.Event) -> None:
        pass

"""Telling the user why a first run is slow."""

import sys
from contextlib import AbstractContextManager

from numba.core import event

NOTICE = "Compiling the numerical kernels. It takes a minute or two, and is done only once."


def compile_notice() -> AbstractContextManager[object]:
    """Speaks once inside the block, when Numba has to compile something that its cache lacks."""
    notice: AbstractContextManager[object] = event.install_listener("numba:compile", _Listener())
    return notice


class _Listener(event.Listener):
    def __init__(self) -> None:
        self._said = False

    def on_start(self, _: event.Event) -> None:
        if not self._said:
            self._said = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass

"""Loading what nodes have in common, and turning a fork into one of them."""

import gc
import os
import runpy
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from setproctitle import setproctitle


class _NotCompiledError(Exception):
    """A kernel is missing from the cache."""


def _refuse_to_compile() -> None:
    raise _NotCompiledError


def preload(executables: Iterable[str]) -> None:
    """Import each node's module, and call its ``preload``. None may start a thread, which a fork loses.

    Compiling is left to the nodes, which do it side by side, and tell the user.
    """
    from dlo_core.kernels import on_first_compilation

    wanted = {Path(executable).parts[-2:] for executable in executables}
    gc.disable()
    modules = [
        import_module(script.module)
        for script in entry_points(group="console_scripts")
        if (script.module.partition(".")[0], script.name) in wanted
    ]
    with suppress(_NotCompiledError), on_first_compilation(_refuse_to_compile):
        for module in modules:
            getattr(module, "preload", lambda: None)()
    gc.freeze()  # or a collection would write to every object, and so copy its page
    gc.enable()


def end_quietly_on_stop_signals() -> None:
    """A node that is stopped while it is still starting has no cause to print a traceback."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)


def become(command: list[str]) -> None:
    os.environ["SPT_NOENV"] = "1"  # or the title would overwrite /proc/PID/environ
    setproctitle(" ".join(command))
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")

"""Starts nodes for a parent process: ``spawner.py PID COMMANDS``, with a JSON list of commands.

Importing takes a node most of its start-up, so it is done once, and each node is a fork. The
spawner then ends, and the parent adopts the nodes. None can outlive that parent. Each writes its
place in the list and its process id to the standard output.
"""

import ctypes
import gc
import json
import os
import runpy
import signal
import sys
import time
from importlib.metadata import entry_points
from pathlib import Path
from types import FrameType

from setproctitle import setproctitle

from dlo_bringup.shield import signal_on_parents_death

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans(adopting: bool) -> None:
    """Whether this process becomes the parent of a descendant that loses its own."""
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(adopting))


def _die_with(parent: int) -> None:
    signal_on_parents_death(signal.SIGKILL)
    if os.getppid() != parent:  # it has died already
        sys.exit(1)


def _interrupt_quietly(_number: int, _frame: FrameType | None) -> None:
    """A node that is stopped while it is still starting has no cause to print a traceback."""
    sys.excepthook = lambda *_: None
    raise KeyboardInterrupt


def _preload(executables: set[Path]) -> None:
    """Nothing here may start a thread, which a fork would lose."""
    wanted = {(path.parent.name, path.name) for path in executables}
    scripts = [
        script
        for script in entry_points(group="console_scripts")
        if (script.module.partition(".")[0], script.name) in wanted
    ]
    gc.disable()
    for script in scripts:
        script.load()
    if scripts:
        from dlo_model import load_kernels

        load_kernels()
    gc.freeze()
    gc.enable()


def _become(index: int, command: list[str], spawner: int, parent: int) -> None:
    os.setsid()
    os.write(1, f"{index} {os.getpid()}\n".encode())
    os.dup2(2, 1)
    while os.getppid() == spawner:
        time.sleep(0.002)
    _die_with(parent)
    os.environ["SPT_NOENV"] = "1"  # or the title would overwrite /proc/PID/environ
    setproctitle(" ".join(command))
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")


def main() -> None:
    signal.signal(signal.SIGINT, _interrupt_quietly)
    parent, commands, spawner = int(sys.argv[1]), json.loads(sys.argv[2]), os.getpid()
    _die_with(parent)
    _preload({Path(command[0]) for command in commands})
    for index, command in enumerate(commands):
        if os.fork() == 0:
            _become(index, command, spawner, parent)
            return
    os._exit(0)  # unloading the libraries would keep the nodes waiting


if __name__ == "__main__":
    main()

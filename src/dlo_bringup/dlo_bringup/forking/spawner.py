"""Starts nodes for a parent process: ``spawner.py PID COMMANDS``, with a JSON list of commands.

It forks them and ends, and the parent adopts them. None can outlive that parent. Each writes its
place in the list and its process id to the standard output.
"""

import ctypes
import json
import os
import signal
import sys
import time

from dlo_bringup.forking.preloading import become, end_quietly_on_stop_signals, preload
from dlo_bringup.shield import signal_on_parents_death

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans(adopting: bool) -> None:
    """Whether this process becomes the parent of a descendant that loses its own."""
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(adopting))


def _die_with(parent: int) -> None:
    signal_on_parents_death(signal.SIGKILL)
    if os.getppid() != parent:  # it has died already
        sys.exit(1)


def _become(index: int, command: list[str], spawner: int, parent: int) -> None:
    os.setsid()
    os.write(1, f"{index} {os.getpid()}\n".encode())
    os.dup2(2, 1)
    while os.getppid() == spawner:
        time.sleep(0.002)
    _die_with(parent)
    become(command)


def main() -> None:
    end_quietly_on_stop_signals()
    parent, commands, spawner = int(sys.argv[1]), json.loads(sys.argv[2]), os.getpid()
    _die_with(parent)
    preload(command[0] for command in commands)
    for index, command in enumerate(commands):
        if os.fork() == 0:
            _become(index, command, spawner, parent)
            return
    os._exit(0)  # unloading the libraries would keep the nodes waiting


if __name__ == "__main__":
    main()

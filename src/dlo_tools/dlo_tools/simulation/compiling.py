"""A first simulation compiles on two cores: its own process the rod's kernels, and another the rest."""

import atexit
import os
import subprocess
import sys
from contextlib import AbstractContextManager, suppress
from functools import cache

from dlo_control import load_controller_kernels
from dlo_core.formats import load_cell
from dlo_core.kernels import on_first_compilation
from dlo_estimator import load_estimator_kernels
from dlo_franka import load_bridge_kernels
from dlo_planner import load_planner_kernels


def compiling_on_two_cores() -> AbstractContextManager[object]:
    """It starts the other process only if Numba has to compile something inside the block."""
    return on_first_compilation(_start_helper)


@cache
def _start_helper() -> None:
    if (os.cpu_count() or 1) > 1:
        with suppress(OSError):  # whatever the helper leaves undone, we compile when we need it
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", __file__]
            helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            atexit.register(helper.wait)
            atexit.register(helper.kill)


if __name__ == "__main__":
    load_estimator_kernels(with_rod=False)
    load_controller_kernels(with_rod=False)
    load_bridge_kernels(load_cell())
    load_planner_kernels()

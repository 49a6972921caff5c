"""Real-time priority for the control loops, where the user may have it."""

import os
from pathlib import Path

# For SCHED_FIFO. All are below ros2_control's own loop, and the kernel's interrupt threads at 50.
SIMULATOR, ARM, CONTROLLER, ESTIMATOR = 44, 43, 42, 41


def take_priority(priority: int) -> bool:
    """For every thread of this process, the middleware's too. False if it is not allowed."""
    try:
        for thread in Path("/proc/self/task").iterdir():
            os.sched_setscheduler(int(thread.name), os.SCHED_FIFO, os.sched_param(priority))
    except OSError:
        return False
    return True

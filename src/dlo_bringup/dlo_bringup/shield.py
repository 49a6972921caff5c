"""Runs a command out of Ctrl-C's reach: ``shield.py COMMAND...``. SIGTERM sends it SIGINT.

A terminal signals its whole process group, and a launch each of its children, all at once. But a
driver must go on until the bridges have stopped the arms. It never outlives this process for long.
"""

import ctypes
import signal
import subprocess
import sys

_PR_SET_PDEATHSIG = 1


def signal_on_parents_death(number: int) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(number))


def _follow_parent() -> None:
    signal_on_parents_death(signal.SIGINT)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])


def main() -> int:
    signal.signal(signal.SIGINT, lambda *_: None)  # the command would inherit SIG_IGN
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    child = subprocess.Popen(
        sys.argv[1:], stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=_follow_parent
    )
    signal.signal(signal.SIGTERM, lambda *_: child.send_signal(signal.SIGINT))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    status = child.wait()
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main())

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from dlo_bringup import shield

ECHO = """
import signal, sys
signal.alarm(60)
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
print("ready", flush=True)
print(signal.sigwaitinfo([signal.SIGINT]).si_pid, flush=True)
sys.exit(7)
"""


@contextmanager
def shielded():
    """Its command tells who sent it SIGINT."""
    command = [sys.executable, "-P", shield.__file__, sys.executable, "-c", ECHO]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdout.readline() == b"ready\n"
        yield process


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGTERM, 7), (signal.SIGKILL, -9)])
def test_the_command_ends_with_the_shield_and_not_on_ctrl_c(ending, status):
    with shielded() as process:
        os.killpg(process.pid, signal.SIGINT)
        process.send_signal(ending)
        assert int(process.communicate(timeout=30)[0]) == process.pid
    assert process.returncode == status

"""A node's first start, when it has to compile."""

import os
import signal
import subprocess
import sys

import pytest

from dlo_bringup import private_domain
from dlo_core.kernels.notice import NOTICE


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_node_that_compiles_can_be_stopped(tmp_path, number):
    with private_domain():
        node = subprocess.Popen(
            [sys.executable, "-m", "dlo_control.node"],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
            stderr=subprocess.PIPE,
            text=True,
        )
    try:
        assert f"{NOTICE}\n" in node.stderr
        node.send_signal(number)
        assert node.communicate(timeout=60)[1] == ""
    finally:
        node.kill()
    assert node.returncode == 0
    assert not list(tmp_path.rglob("stiffness.*.nbi"))

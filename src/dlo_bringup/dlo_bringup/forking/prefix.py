"""What a launch puts before a node's command, to have it forked."""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from dlo_bringup.forking import proxy
from dlo_bringup.graph import NodeSpec


def forking_prefix(nodes: Iterable[NodeSpec]) -> list[str]:
    """For these nodes alone, which must all be started with the same environment."""
    folder = tempfile.mkdtemp(prefix="dlo-")  # only its user may enter it, and so reach the server
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    names = [f"{node.package}/{node.executable}" for node in nodes]
    Path(folder, proxy.EXECUTABLES).write_text(" ".join(names))
    return [sys.executable, "-I", "-S", proxy.__file__, folder]

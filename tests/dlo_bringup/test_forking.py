"""A proxy must behave as its node would, here a stand-in that ends as it is told."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from dlo_bringup.forking.prefix import forking_prefix
from dlo_bringup.graph import NodeSpec

NODE = f"""#!{sys.executable}
import os, signal, sys, time
signal.signal(signal.SIGINT, lambda *_: sys.exit(7))
print(*sys.argv[1:], file=sys.stderr, flush=True)
print(os.getpid(), os.getppid(), flush=True)
time.sleep(60)
"""


@pytest.fixture
def start(tmp_path):
    (executable := tmp_path / "node").write_text(NODE)
    executable.chmod(0o755)
    shared, proxies = forking_prefix([NodeSpec("fake", "node", "node")]), []

    def start(*arguments, prefix=shared):
        pipe = subprocess.PIPE
        proxy = subprocess.Popen([*prefix, executable, *arguments], stdout=pipe, stderr=pipe)
        proxies.append(proxy)
        pid, parent = map(int, proxy.stdout.readline().split())
        return SimpleNamespace(proxy=proxy, pid=pid, parent=parent)

    yield start
    for proxy in proxies:
        proxy.kill()
        proxy.communicate()


def ends(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        for _ in range(2000):
            if Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return True
            time.sleep(0.01)
        return False
    return True


def test_nodes_share_a_server_and_keep_their_own_arguments_output_and_end(start):
    first, second = start("a 'b'", "", "é"), start("other")
    assert first.parent == second.parent
    assert Path(f"/proc/{second.pid}/cmdline").read_bytes().rstrip(b"\0 ").endswith(b"/node other")
    first.proxy.send_signal(signal.SIGINT)
    assert first.proxy.communicate(timeout=20)[1].decode() == "a 'b'  é\n"
    assert first.proxy.returncode == 7
    assert second.proxy.poll() is None
    os.kill(second.pid, signal.SIGKILL)
    assert second.proxy.wait(20) == -signal.SIGKILL
    assert ends(first.parent)
    later = start()
    assert later.parent != first.parent
    assert later.pid != later.proxy.pid


def test_even_a_frozen_node_dies_with_its_proxy_and_the_others_do_not(start):
    first, second = start(), start()
    os.kill(first.pid, signal.SIGSTOP)
    first.proxy.kill()
    assert ends(first.pid)
    second.proxy.send_signal(signal.SIGINT)
    assert second.proxy.wait(20) == 7


def test_a_node_outlives_its_server(start):
    node = start()
    os.kill(node.parent, signal.SIGKILL)
    assert ends(node.parent)
    with pytest.raises(subprocess.TimeoutExpired):
        node.proxy.wait(0.3)
    node.proxy.send_signal(signal.SIGINT)
    assert node.proxy.wait(20) == 1
    assert ends(node.pid)


def test_without_a_server_the_proxy_becomes_the_node(start, tmp_path, monkeypatch):
    (too_long_for_a_socket := tmp_path / ("x" * 120)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(too_long_for_a_socket))
    node = start(prefix=forking_prefix([]))
    assert node.pid == node.proxy.pid

import json
import os
import signal

import pytest
import rclpy
from hypothesis import settings
from rclpy.executors import SingleThreadedExecutor

from dlo_bringup.isolation import private_domain
from dlo_core.formats.cell import load_cell
from dlo_tools.cli import main
from releases import check_json_keys

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")
# A background job starts with Ctrl-C ignored, and the processes under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


@pytest.fixture(scope="session")
def cell():
    return load_cell()


@pytest.fixture
def node():
    """A ROS node with an executor, alone in its domain."""
    with private_domain():
        context = rclpy.Context()
        context.init()
        node = rclpy.create_node("test", context=context)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        yield node
        executor.shutdown()
        node.destroy_node()
        context.shutdown()


@pytest.fixture
def dlo(capsys):
    """Run the command with --json in this process, and give its exit status and its object."""

    def run(*words):
        code = main([*map(str, words), "--json"])
        data = json.loads(capsys.readouterr().out)
        if code == 0:
            check_json_keys(words[0], data)
        return code, data

    return run


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a temporary file, and give its path."""

    def write_file(content, name="file.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file

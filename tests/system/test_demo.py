"""`dlo demo` and `dlo sim` as a user runs them."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from dlo_bringup.isolation import private_domain

TIME_LIMIT = ["timeout", "--foreground", "-s", "KILL", "400"]


def descendants(pid):
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [each for child in map(int, children) for each in (child, *descendants(child))]


@pytest.mark.slow
def test_the_demo_is_exact_on_the_ideal_plant():
    command = [*TIME_LIMIT, "dlo", "demo", "--plant", "ideal", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    goals = json.loads(done.stdout)["goals"]
    assert len(goals) >= 3
    assert all(goal["status"] == "ok" and goal["error"] < 5e-5 for goal in goals), goals
    assert "moving" in done.stderr
    light = json.loads(done.stdout)["light_cable"]
    assert max(light["with damping"].values()) < 0.002 < min(light["without damping"].values())
    assert "without damping" in Path(json.loads(done.stdout)["report"]).read_text()


@pytest.mark.parametrize(
    ("command", "cue", "status"),
    [("sim", "ready", 0), pytest.param("demo", "moving", 130, marks=pytest.mark.slow)],
)
def test_ctrl_c_leaves_no_process(command, cue, status):
    words = [*TIME_LIMIT, "dlo", command]
    with private_domain(), subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        assert any(cue in line for line in process.stderr)
        started = descendants(process.pid)
        os.kill(started[0], signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
        assert process.wait() == status
    assert len(started) == 9
    assert not [pid for pid in started if Path(f"/proc/{pid}").exists()]

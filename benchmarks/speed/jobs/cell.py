"""Start a real cell's nodes as ``ros2 launch`` would, and measure them during moves."""

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path

from ament_index_python import get_package_prefix

from dlo_bringup.graph import NodeSpec, cell_graph
from dlo_model import DloError, Goal, Target
from dlo_ros import Client

PLACES = [(0.05, 0.07, 0.26), (-0.04, -0.06, 0.25), (0.04, -0.05, 0.2), (-0.03, 0.06, 0.22)]
PATIENCE = 120.0  # s
MOST_FAILURES = 8


def start(nodes: list[NodeSpec]) -> None:
    prefix = []
    if find_spec("dlo_bringup.forking"):
        from dlo_bringup.forking.prefix import forking_prefix

        prefix = forking_prefix(nodes)
    for node in nodes:
        executable = Path(get_package_prefix(node.package), "lib", node.package, node.executable)
        names = ["--remap", f"__node:={node.name}", "--remap", f"__ns:={node.namespace}"]
        command = [*prefix, str(executable), "--ros-args", *names, *node.parameter_arguments()]
        subprocess.Popen(command, stdout=sys.stderr)


def descendants(pid: int) -> list[int]:
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for file in lists for child in file.read_text().split()]
    return [member for child in children for member in (child, *descendants(child))]


def role(pid: int) -> str:
    words = Path(f"/proc/{pid}/cmdline").read_text().replace("\0", " ").split()
    is_node = "--ros-args" in words and not any(word.endswith("proxy.py") for word in words)
    return Path(words[words.index("--ros-args") - 1]).name if is_node else "forking"


def cpu_seconds(pid: int) -> float:
    return time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid makes it


def megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) / 1024


def by_role(values: dict[int, float]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for pid, value in values.items():
        totals[role(pid)] = totals.get(role(pid), 0.0) + value
    return totals


def arm(client: Client) -> None:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            client.arm()
            return time.sleep(1)
        except DloError:
            if time.monotonic() > deadline:
                raise
            time.sleep(1)


def measure() -> dict[str, object]:
    """Only goals that end well count. A stall of the computer ends one, and it is then armed again."""
    goals = cycle(Goal(targets=(Target(s=0.5, position=place),)) for place in PLACES)
    used: Counter[int] = Counter()
    spans: list[float] = []
    failures: list[str] = []
    with Client(wait=PATIENCE) as client:
        client.ready(PATIENCE)
        arm(client)
        client.reach(next(goals))  # which loads what is left to load
        while len(spans) < len(PLACES) and len(failures) < MOST_FAILURES:
            before = {pid: cpu_seconds(pid) for pid in descendants(os.getpid())}
            began = time.monotonic()
            if (result := client.reach(next(goals))).ok:
                spans.append(time.monotonic() - began)
                used.update({pid: cpu_seconds(pid) - seconds for pid, seconds in before.items()})
            else:
                failures.append(result.message)
                arm(client)
    if len(spans) < len(PLACES):
        raise RuntimeError(f"the cell keeps failing: {failures}")
    return {
        "cores": by_role({pid: seconds / sum(spans) for pid, seconds in used.items()}),
        "megabytes": by_role({pid: megabytes(pid) for pid in used}),
        "failures": failures,
    }


def stop() -> None:
    processes = [os.pidfd_open(pid) for pid in descendants(os.getpid())]
    for number, grace in ((signal.SIGINT, 3.0), (signal.SIGKILL, 0.0)):
        for process in processes:
            with suppress(ProcessLookupError):
                signal.pidfd_send_signal(process, number)
        time.sleep(grace)


if __name__ == "__main__":
    try:
        start(cell_graph("default"))
        print(json.dumps(measure()))
    finally:
        stop()

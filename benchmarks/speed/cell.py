"""What a real cell's nodes cost a lab's computer, here and in the release, on the same drivers."""

import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from dlo_bringup.graph import simulation_graph
from speed import release
from speed.nodes import own_domain
from speed.rows import Row, compare

TURNS = 3
ROWS = {"cell_cpu": ("cores", "cores", 3), "cell_memory": ("megabytes", "MB", 2)}


def cost() -> list[Row]:
    sides = release.ROOT, release.checkout()
    ours, theirs = zip(*[list(map(run_cell, sides)) for _ in range(TURNS)], strict=True)
    failures = [sum(len(run["failures"]) for run in runs) for runs in (ours, theirs)]
    rows = []
    for name, (key, unit, needed) in ROWS.items():
        our_sum, their_sum = (
            np.median([sum(run[key].values()) for run in runs]) for runs in (ours, theirs)
        )
        note = f"ours has {_shares(ours, key)}, and the release {_shares(theirs, key)}"
        if any(failures):
            note += "; goals that failed and were left out: {} and {}".format(*failures)
        rows.append(compare(name, unit, our_sum, release.TITLE, their_sum, needed, note))
    return rows


def run_cell(root: Path) -> Any:
    with own_domain(), _drivers():
        return release.run_job(root, "cell")


def _shares(runs: tuple[Any, ...], key: str) -> str:
    medians = {role: np.median([run[key][role] for run in runs]) for role in runs[0][key]}
    return ", ".join(f"{role} {round(value, 3):.3g}" for role, value in medians.items())


@contextmanager
def _drivers() -> Iterator[None]:
    node = simulation_graph(free_running=True)[0]
    command = [sys.executable, "-m", "speed.drivers", "--ros-args", *node.parameter_arguments()]
    with subprocess.Popen(command, cwd=release.ROOT / "benchmarks", stdout=sys.stderr) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGKILL)

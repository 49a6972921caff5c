"""What a new user waits for, here and in the release, by the wall clock. It is of the last commit."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from environments import FOLDER, isolated_variables
from speed import release
from speed.clock import wall_seconds
from speed.rows import Row, compare

COMMITS = "HEAD", release.COMMIT
TURNS = 3


def demo() -> list[Row]:
    (ours, our_size), (theirs, their_size) = map(_demo, COMMITS)
    note = f"the checkout then takes {our_size:.1f} GB, and the release's {their_size:.1f} GB"
    return [compare("first_demo", "s", ours, release.TITLE, theirs, 2, note)]


def simulate() -> list[Row]:
    with _scratch() as folder:
        commands = [_pip_install(commit, Path(folder, commit)) for commit in COMMITS]
        turns = [[_simulate_twice(command) for command in commands] for _ in range(TURNS)]
    (ours, our_next), (theirs, their_next) = np.median(turns, axis=0)
    note = f"the next run takes {our_next:.1f} s, and the release's {their_next:.1f} s"
    return [compare("first_simulate", "s", ours, release.TITLE, theirs, 2, note)]


def _demo(commit: str) -> tuple[float, float]:
    """The time in s, and the checkout's size in GB."""
    with _scratch() as folder:
        root = release.clone(commit, Path(folder, "clone"))
        seconds = _seconds([root / "run", "demo"], folder)
        return seconds, int(subprocess.check_output(["du", "-sb", root]).split()[0]) / 1e9


def _pip_install(commit: str, folder: Path) -> Path:
    root, variables = release.clone(commit, folder), isolated_variables()
    subprocess.run([sys.executable, "-m", "venv", root / ".venv"], env=variables, check=True)
    install: list[str | Path] = [root / ".venv/bin/pip", "install", "--quiet", root]
    subprocess.run(install, env=variables, stdout=sys.stderr, check=True)
    return root / ".venv/bin/dlo"


def _simulate_twice(command: Path) -> list[float]:
    with _scratch() as caches:
        return [_seconds([command, "simulate"], caches) for _ in range(2)]


def _seconds(command: list[str | Path], caches: str) -> float:
    names = "XDG_CACHE_HOME", "PIP_CACHE_DIR", "UV_CACHE_DIR", "NUMBA_CACHE_DIR"
    variables = isolated_variables() | {name: f"{caches}/{name}" for name in names}
    variables.pop("ROS_DOMAIN_ID", None)
    return wall_seconds(
        lambda: subprocess.run(command, env=variables, stdout=sys.stderr, check=True)
    )


def _scratch() -> TemporaryDirectory[str]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    return TemporaryDirectory(dir=FOLDER)

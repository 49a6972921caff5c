"""The release that we compare with, in a checkout and an environment of its own."""

import json
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

from environments import FOLDER, isolated_variables

COMMIT = "3aa8977"
TITLE = f"release {COMMIT}"
ROOT = Path(__file__).resolve().parents[2]


def clone(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", commit], check=True)
    return folder


@cache
def checkout() -> Path:
    """The release's folder. The first call sets it up, which takes minutes."""
    folder = FOLDER / COMMIT
    if not (folder / "run").exists():
        clone(COMMIT, folder)
    subprocess.run([folder / "run", "true"], env=isolated_variables(), check=True)
    return folder


def run_job(root: Path, job: str, *arguments: object) -> Any:
    """What a module of ``speed.jobs`` prints as JSON, when it runs on the checkout at ``root``."""
    command = [str(root / "run"), "python", "-m", f"speed.jobs.{job}", *map(str, arguments)]
    printed = subprocess.check_output(command, cwd=ROOT / "benchmarks", env=isolated_variables())
    return json.loads(printed)


def take_turns(job: str, turns: int, *arguments: object) -> tuple[list[Any], list[Any]]:
    """A job's results in each turn: ours, and the release's."""
    sides = ROOT, checkout()
    results = [[run_job(root, job, *arguments) for root in sides] for _ in range(turns)]
    return [ours for ours, _ in results], [theirs for _, theirs in results]

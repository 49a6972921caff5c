"""What the steps of the set-up share: stamps, running commands, and showing progress.

Each step leaves a stamp with a digest of its inputs. The stamp is removed before the step and
written after it, so an interrupted step is done again.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from workspace import OUTPUT, ROOT, SetUpError

LOGS = OUTPUT / "logs"


@dataclass(frozen=True)
class Step:
    task: str
    stamp: Path
    inputs: str
    work: Callable[[], None]

    @property
    def is_due(self) -> bool:
        return not (self.stamp.exists() and self.stamp.read_text() == self.inputs)


def report(message: str) -> None:
    sys.stderr.write(f"run: {message}\n")  # in one piece, since threads report too
    sys.stderr.flush()


def digest(files: Iterable[Path], *facts: object) -> str:
    """Digest the paths and contents of `files`, so a moved checkout counts as changed."""
    contents = [(str(file), file.read_bytes()) for file in sorted(files)]
    return hashlib.sha256(repr((contents, facts)).encode()).hexdigest()


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def call(log_name: str, command: Sequence[str | Path], environment: Mapping[str, str]) -> None:
    """Run one command of a step, showing its output only if it fails."""
    LOGS.mkdir(exist_ok=True)
    with (path := LOGS / f"{log_name}.log").open("w") as log:
        status = subprocess.call(
            command,
            cwd=ROOT,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            close_fds=False,
        )
    if status:
        ending = "\n".join(path.read_text(errors="replace").splitlines()[-40:])
        raise SetUpError(f"{ending}\nThe whole output is in {path}")


def take(*steps: Step) -> None:
    """Do those that are due, in their order, one on each core."""
    due = [step for step in steps if step.is_due]

    def do(number: int, step: Step) -> None:
        title = f"[{number}/{len(due)}] {step.task}" if len(due) > 1 else step.task
        report(title)
        began = time.monotonic()
        step.stamp.unlink(missing_ok=True)
        try:
            step.work()
        except SetUpError as error:
            raise SetUpError(f"{step.task} failed:\n{error}") from None
        step.stamp.parent.mkdir(parents=True, exist_ok=True)
        step.stamp.write_text(step.inputs)
        report(f"{title}: done in {time.monotonic() - began:.0f} s")

    pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)))
    try:
        list(pool.map(do, range(1, len(due) + 1), due))
    finally:
        pool.shutdown(cancel_futures=True)

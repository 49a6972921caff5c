"""Bring the workspace up to date for ./run, then print the shell lines that enter it.

This runs before anything is installed, and before every command, so it and the modules beside it
use the standard library alone.
"""

import fcntl
import os
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import workspace
from building import cmake_step, kernel_step, linking_step
from installing import developers_step, product_step
from steps import report, take
from workspace import OUTPUT, SetUpError

PRODUCTS_COMMANDS = ("demo", "sim", "dlo")


@contextmanager
def exclusive_access() -> Iterator[None]:
    """Keep any other ./run out of the set-up."""
    OUTPUT.mkdir(exist_ok=True)
    with (OUTPUT / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            report("waiting for another ./run to finish setting up")
            fcntl.flock(lock, fcntl.LOCK_EX)
        # If we are killed, an installer or a build that lives on must go on holding the lock.
        os.set_inheritable(lock.fileno(), True)
        yield


def set_up(command: str) -> list[Path]:
    """Return the folders of the packages."""
    take(product := product_step())
    if command not in PRODUCTS_COMMANDS:
        take(developers_step())
    packages = workspace.packages()
    in_python = [package for package in packages if workspace.is_python(package)]
    take(linking_step(in_python))
    builds = [cmake_step(p, product.inputs) for p in packages if p not in in_python]
    take(kernel_step(in_python, product.inputs), *builds)
    return packages


def main(command: str) -> int:
    try:
        with exclusive_access():
            packages = set_up(command)
    except (SetUpError, OSError) as error:
        report(str(error))
        return 1
    except KeyboardInterrupt:
        report("interrupted; the next run takes up this step again")
        return 128 + signal.SIGINT
    environment = workspace.command_environment(command, packages)
    for name in os.environ.keys() - environment.keys():
        print(f"unset {name}")
    for name, value in environment.items() - os.environ.items():
        print(f"export {name}={shlex.quote(value)}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))

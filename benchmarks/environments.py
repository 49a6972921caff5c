"""Other people's packages, installed for a benchmark without touching the project's environment."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / ".build" / "benchmarks"


def environment(name: str, pins: Sequence[str], *, dependencies: bool = True) -> Path:
    """The Python of a virtual environment with ``pins`` from PyPI, which the first call makes."""
    root = FOLDER / name
    python, stamp = root / "bin" / "python", root / "stamp"
    wanted = repr((sorted(pins), dependencies, sys.version, str(root)))
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"installing {' '.join(pins)} into {root}", file=sys.stderr)
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", *pins]
        for command in (
            [sys.executable, "-m", "venv", "--clear", str(root)],
            [str(python), *install, *([] if dependencies else ["--no-deps"])],
        ):
            subprocess.run(command, check=True, env=isolated_variables(), stdout=sys.stderr)
        stamp.write_text(wanted)  # last, so that an interrupted install is done again
    return python


def isolated_variables() -> dict[str, str]:
    """The variables to run such a Python with, so that it sees none of the project's packages."""
    ours = (
        "PYTHONPATH",
        "LD_LIBRARY_PATH",
        "VIRTUAL_ENV",
        "AMENT_PREFIX_PATH",
        "CMAKE_PREFIX_PATH",
    )
    return {name: value for name, value in os.environ.items() if name not in ours}


def make_importable(name: str, pins: Sequence[str]) -> None:
    """Let this process import ``pins``, whose own dependencies the project must have already."""
    root = environment(name, pins, dependencies=False).parents[1]
    sys.path.append(sysconfig.get_path("purelib", "venv", {"base": str(root)}))

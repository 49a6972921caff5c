"""Where ./run keeps things, what it needs, and the environment variables that find them."""

import os
import runpy
import shutil
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin/python"
# Hidden, so that a plain `colcon build` in the checkout neither crawls nor overwrites it.
OUTPUT = ROOT / ".build"
BUILD = OUTPUT / "build"
INSTALL = OUTPUT / "install"
KERNEL_CACHE = OUTPUT / "numba"
PYTHON_NAME = f"python{sys.version_info.major}.{sys.version_info.minor}"
SITE_PACKAGES = Path("lib", PYTHON_NAME, "site-packages")
PACKAGE_INDEX = Path("share/ament_index/resource_index/packages")

_SEARCH_PATHS = ("PATH", "PYTHONPATH", "AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH", "LD_LIBRARY_PATH")
# A binary ROS does not mix with the wheels, and an outer ./run's entries are made anew.
_DROPPED_ENTRIES = ("/opt/ros/", f"{VENV}/", f"{OUTPUT}/")
_DROPPED_VARIABLES = (
    "PYTHONHOME",
    "COLCON_PREFIX_PATH",
    "PYTHONDONTWRITEBYTECODE",  # every start would compile every library again
    "_ROS_WHEELS_BOOTSTRAP_COMPLETE",  # the wheels would not add their libraries to the path again
)


class SetUpError(Exception):
    """A step cannot be done. The message says why."""


def check_prerequisites() -> None:
    if not str(ROOT).isascii() or {":", ";"} & set(str(ROOT)):
        raise SetUpError(
            f"ROS can't build in {ROOT}: move the checkout to a plain ASCII path without : or ;"
        )
    compiler = os.environ.get("CXX", "").split()[:1] or ["c++", "g++", "clang++"]
    if not any(map(shutil.which, compiler)):
        raise SetUpError("found no C++ compiler (on Debian and Ubuntu: apt install g++)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        name = PYTHON_NAME
        raise SetUpError(
            f"{sys.executable} has no C headers "
            f"(on Debian and Ubuntu: apt install {name}-dev {name}-venv)"
        )


def packages() -> list[Path]:
    """Return the folders of our packages, and of the stand-ins whose real package is absent."""
    prefixes = [VENV, *map(Path, _inherited("AMENT_PREFIX_PATH", os.environ))]
    ours = [manifest.parent for manifest in ROOT.glob("src/*/package.xml")]
    stand_ins = [
        manifest.parent
        for manifest in ROOT.glob("stand_ins/*/package.xml")
        if not any((prefix / PACKAGE_INDEX / manifest.parent.name).exists() for prefix in prefixes)
    ]
    return sorted(ours + stand_ins)


def set_up_environment(built: Sequence[Path] = ()) -> dict[str, str]:
    """Return the environment of a set-up step, which none of the caller's overlays may reach."""
    caller = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "AMENT_PREFIX_PATH")}
    return _with_workspace(caller, built)


def command_environment(command: str, built: Sequence[Path]) -> dict[str, str]:
    """Return the environment of `./run COMMAND`, given the folders of the built packages."""
    isolation = runpy.run_path(str(ROOT / "src/dlo_bringup/dlo_bringup/isolation.py"))
    environment = _with_workspace(os.environ, built) | isolation["ONE_BLAS_THREAD"]
    if command in ("demo", "sim", "test") or not isolation["chooses_network"](environment):
        environment = isolation["loopback_environment"](environment)
    if command not in ("demo", "test"):  # those two claim a private domain themselves
        environment["ROS_DOMAIN_ID"] = isolation["simulation_domain"]()
    return environment


def _with_workspace(caller: Mapping[str, str], built: Sequence[Path]) -> dict[str, str]:
    prefixes = [*(INSTALL / package.name for package in built), VENV]
    ours = {
        "PATH": [prefix / "bin" for prefix in prefixes],
        "PYTHONPATH": [INSTALL / package.name / SITE_PACKAGES for package in built],
        "AMENT_PREFIX_PATH": prefixes,
        "CMAKE_PREFIX_PATH": prefixes,
        "LD_LIBRARY_PATH": [INSTALL / p.name / "lib" for p in built if not is_python(p)],
    }
    environment = {k: v for k, v in caller.items() if k not in _DROPPED_VARIABLES}
    for name in _SEARCH_PATHS:
        entries = [str(folder) for folder in ours[name] if folder.is_dir()]
        environment[name] = os.pathsep.join(entries + _inherited(name, caller))
    environment["VIRTUAL_ENV"] = str(VENV)
    environment["NUMBA_CACHE_DIR"] = str(KERNEL_CACHE)
    environment["RMW_IMPLEMENTATION"] = "rmw_fastrtps_cpp"  # the only one that the wheels carry
    return environment


def _inherited(name: str, caller: Mapping[str, str]) -> list[str]:
    entries = caller.get(name, "").split(os.pathsep)
    return [entry for entry in entries if entry and not f"{entry}/".startswith(_DROPPED_ENTRIES)]


def is_python(package: Path) -> bool:
    return (package / "setup.py").exists()

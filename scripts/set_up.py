"""Bring the workspace up to date for ./run, then print the shell lines that enter it.

Each step leaves a stamp with a digest of its inputs. The stamp is removed before the step and
written after it, so an interrupted step is done again. This runs before anything is installed, and
before every command, so it uses the standard library alone.
"""

import fcntl
import hashlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import workspace
from workspace import BUILD, INSTALL, KERNEL_CACHE, OUTPUT, ROOT, VENV

PYTHON = VENV / "bin/python"
REQUIREMENTS = ROOT / "requirements.txt"
LOG = OUTPUT / "set_up.log"


class SetUpError(Exception):
    """A step cannot be done. The message says why."""


def report(message: str) -> None:
    print(f"run: {message}", file=sys.stderr, flush=True)


def digest(files: Iterable[Path], *facts: object) -> str:
    """Digest the paths and contents of `files`, so a moved checkout counts as changed."""
    contents = [(str(file), file.read_bytes()) for file in sorted(files)]
    return hashlib.sha256(repr((contents, facts)).encode()).hexdigest()


def is_current(stamp: Path, inputs: str) -> bool:
    return stamp.exists() and stamp.read_text() == inputs


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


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
        # If we are killed, a pip or colcon that lives on must go on holding the lock.
        os.set_inheritable(lock.fileno(), True)
        yield


def call(task: str, command: Sequence[str | Path], environment: Mapping[str, str]) -> None:
    """Run one command of a step, showing its output only if it fails."""
    report(task)
    with LOG.open("w") as log:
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
        ending = LOG.read_text(errors="replace").splitlines()[-40:]
        print(*ending, sep="\n", file=sys.stderr)
        raise SetUpError(f"{task} failed. The whole output is in {LOG}")


def check_prerequisites() -> None:
    if not str(ROOT).isascii() or {":", ";"} & set(str(ROOT)):
        raise SetUpError(
            f"ROS can't build in {ROOT}: move the checkout to a plain ASCII path without : or ;"
        )
    compiler = os.environ.get("CXX", "").split()[:1] or ["c++", "g++", "clang++"]
    if not any(map(shutil.which, compiler)):
        raise SetUpError("found no C++ compiler (on Debian and Ubuntu: apt install g++)")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        name = workspace.PYTHON_NAME
        raise SetUpError(
            f"{sys.executable} has no C headers "
            f"(on Debian and Ubuntu: apt install {name}-dev {name}-venv)"
        )


def install_requirements() -> str:
    """Make the virtual environment, and return the digest that later steps depend on."""
    stamp, inputs = VENV / "stamp", digest([REQUIREMENTS], sys.executable, sys.version)
    if is_current(stamp, inputs):
        return inputs
    check_prerequisites()
    stamp.unlink(missing_ok=True)
    environment = workspace.set_up_environment()
    call(f"making {VENV}", [sys.executable, "-m", "venv", "--clear", VENV], environment)
    call(
        "installing requirements.txt (a few minutes)",
        [
            PYTHON,
            "-m",
            "pip",
            "install",
            "--no-deps",
            "--no-compile",
            "--requirement",
            REQUIREMENTS,
        ],
        environment,
    )
    repair_cmake_exports()
    stamp.write_text(inputs)
    return inputs


def repair_cmake_exports() -> None:
    """Replace the include folders of the machine that built the ROS wheels with ours."""
    numpy = str(VENV / workspace.SITE_PACKAGES / "numpy/_core/include")
    python = sysconfig.get_path("include")
    for file in VENV.glob("share/*/cmake/*.cmake"):
        text, count = re.subn(
            r'/opt/python/[^";]+',
            lambda path: numpy if "numpy" in path[0] else python,
            file.read_text(),
        )
        if count:
            file.write_text(text)


def package_digest(package: Path, requirements: str) -> str:
    """Digest what a symlink install copies or generates: not Python modules, nor data's content."""
    patterns = ("package.xml", "setup.*", "CMakeLists.txt", "*/*.msg", "*/*.srv", "*/*.action")
    files = [file for pattern in patterns for file in package.glob(pattern)]
    # CMake links these file by file, so a new one needs a rebuild.
    linked = ("launch", "config", "urdf", "src/dlo_bringup/dlo_bringup")
    data = linked if package.name == "dlo_bringup" else ()
    links = [f for name in data for f in (ROOT / name).rglob("*") if "__pycache__" not in f.parts]
    return digest([*files, ROOT / "colcon.meta"], sorted(links), requirements)


def build_packages(packages: Sequence[Path], requirements: str) -> None:
    digests = {package.name: package_digest(package, requirements) for package in packages}
    stale = [name for name in digests if not is_current(INSTALL / name / "stamp", digests[name])]
    if not stale:
        return
    check_prerequisites()
    for name in stale:
        (INSTALL / name / "stamp").unlink(missing_ok=True)
        remove(INSTALL / name)
        remove(BUILD / name)
    command: list[str | Path] = [VENV / "bin/colcon", "--log-base", os.devnull, "build"]
    command += ["--symlink-install", "--build-base", BUILD, "--install-base", INSTALL]
    command += ["--paths", *packages, "--packages-select", *stale]
    command += ["--event-handlers", "console_cohesion+", "desktop_notification-"]
    command += ["--cmake-args", "-GNinja", f"-DPython3_EXECUTABLE={PYTHON}"]
    # The caller's colcon defaults could ask for another layout.
    environment = workspace.set_up_environment() | {"COLCON_HOME": str(OUTPUT)}
    environment.pop("COLCON_DEFAULTS_FILE", None)
    environment["DLO_RUN_SETS_PATHS"] = "1"  # see stand_ins/last_resort.cmake
    call(f"building {', '.join(stale)}", command, environment)
    for name in stale:
        repair_shebangs(name)
        (INSTALL / name / "stamp").write_text(digests[name])


def repair_shebangs(name: str) -> None:
    """Find Python by PATH, since a shebang can't hold a path that is long or has a space."""
    for script in (*(INSTALL / name).glob("bin/*"), *(INSTALL / name).glob(f"lib/{name}/*")):
        script.write_text(re.sub(r"\A#!.*python.*", "#!/usr/bin/env python", script.read_text()))


def compile_kernels(packages: Sequence[Path], requirements: str) -> None:
    stamp, sources = (
        KERNEL_CACHE / "stamp",
        sorted(ROOT.glob("src/*/*/kernels/*.py")) + sorted(ROOT.glob("src/*/*/kernels.py")),
    )
    # Numba also recompiles a file that was merely touched.
    inputs = digest(sources, [source.stat().st_mtime_ns for source in sources], requirements)
    if is_current(stamp, inputs):
        return
    stamp.unlink(missing_ok=True)
    call(
        "compiling the Numba kernels",
        [PYTHON, "-m", "dlo_tools.warm_up"],
        workspace.set_up_environment(packages),
    )
    KERNEL_CACHE.mkdir(exist_ok=True)
    stamp.write_text(inputs)


def main(command: str) -> int:
    try:
        with exclusive_access():
            requirements = install_requirements()
            packages = workspace.packages()
            build_packages(packages, requirements)
            compile_kernels(packages, requirements)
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

"""The steps that build the packages, and compile the kernels.

They lay out what colcon would, without its start of setuptools for each package, which takes longer
than all the rest. Sources are linked, so that an edit needs no rebuild.
"""

import ast
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import workspace
from steps import Step, call, digest, remove
from workspace import BUILD, INSTALL, KERNEL_CACHE, PYTHON, ROOT, SITE_PACKAGES, VENV

# By PATH, since a shebang can't hold a path that is long or has a space.
_SCRIPT = """#!/usr/bin/env python
import sys

from {module} import {function}

if __name__ == "__main__":
    sys.exit({function}())
"""
_FOR_MESSAGES = Path(__file__).with_name("messages")
_CMAKE_OPTIONS = [
    "-GNinja",
    "-DAMENT_CMAKE_SYMLINK_INSTALL=ON",
    "-DBUILD_TESTING=OFF",
    "-DCMAKE_BUILD_TYPE=Release",
    "-DCMAKE_C_FLAGS_RELEASE=-O1 -DNDEBUG",
    "-DCMAKE_CXX_FLAGS_RELEASE=-O1 -DNDEBUG",
    f"-DPython3_EXECUTABLE={PYTHON}",
]


def linking_step(packages: Sequence[Path]) -> Step:
    """For the packages that are pure Python."""

    def work() -> None:
        for package in packages:
            link(package, INSTALL / package.name)

    files = [file for package in packages for file in package.glob("setup.*")]
    inputs = digest([*files, Path(__file__)], SITE_PACKAGES)
    return Step("linking the Python packages", INSTALL / "stamp", inputs, work)


def link(package: Path, prefix: Path) -> None:
    name, scripts = package.name, _console_scripts(package)
    # ROS looks for a node in lib/NAME, which is where a setup.cfg puts the scripts.
    folder = f"lib/{name}" if (package / "setup.cfg").exists() else "bin"
    metadata = SITE_PACKAGES / f"{name}-0.dist-info"
    texts = {
        f"{workspace.PACKAGE_INDEX}/{name}": "",
        f"{metadata}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 0\n",
        f"{metadata}/entry_points.txt": "\n".join(["[console_scripts]", *scripts]),
    }
    for script in scripts:
        executable, module, function = script.replace("=", " ").replace(":", " ").split()
        texts[f"{folder}/{executable}"] = _SCRIPT.format(module=module, function=function)
    remove(prefix)
    for path, text in texts.items():
        (prefix / path).parent.mkdir(parents=True, exist_ok=True)
        (prefix / path).write_text(text)
    for script_file in prefix.glob(f"{folder}/*"):
        script_file.chmod(0o755)
    (prefix / "share" / name).mkdir()
    (prefix / "share" / name / "package.xml").symlink_to(package / "package.xml")
    (prefix / SITE_PACKAGES / name).symlink_to(package / name)


def _console_scripts(package: Path) -> list[str]:
    for node in ast.walk(ast.parse((package / "setup.py").read_text())):
        if isinstance(node, ast.keyword) and node.arg == "entry_points":
            return list(ast.literal_eval(node.value)["console_scripts"])
    return []


def cmake_step(package: Path, requirements: str) -> Step:
    """Its inputs are what a symlink install copies or generates: not Python modules, nor data."""
    patterns = ("package.xml", "CMakeLists.txt", "*/*.msg", "*/*.srv", "*/*.action")
    files = [file for pattern in patterns for file in package.glob(pattern)]
    files += _FOR_MESSAGES.glob("*.*")
    # CMake links these file by file, so a new one needs a rebuild.
    linked = ("launch", "config", "urdf", "src/dlo_bringup/dlo_bringup")
    data = linked if package.name == "dlo_bringup" else ()
    links = [f for name in data for f in (ROOT / name).rglob("*") if "__pycache__" not in f.parts]
    inputs = digest(files, sorted(links), requirements, _CMAKE_OPTIONS)
    stamp = INSTALL / package.name / "stamp"
    return Step(f"building {package.name}", stamp, inputs, partial(_build, package))


def _build(package: Path) -> None:
    workspace.check_prerequisites()
    name, cmake = package.name, VENV / "bin/cmake"
    build, prefix = BUILD / name, INSTALL / name
    remove(prefix)
    remove(build)
    # See stand_ins/last_resort.cmake.
    environment = workspace.set_up_environment() | {"DLO_RUN_SETS_PATHS": "1"}
    places = ["-S", str(package), "-B", str(build), "--install-prefix", str(prefix)]
    options = [*places, *_CMAKE_OPTIONS]
    if (package / "msg").exists():
        options.append(f"-DCMAKE_PROJECT_INCLUDE={_FOR_MESSAGES / 'python_only.cmake'}")
        environment["PYTHONPATH"] = str(_FOR_MESSAGES)
    call(name, [cmake, *options], environment)
    call(name, [cmake, "--build", build, "--target", "install"], environment)


def kernel_step(packages: Sequence[Path], requirements: str) -> Step:
    def work() -> None:
        command = [str(PYTHON), "-m", "dlo_tools.warm_up"]
        call("kernels", command, workspace.set_up_environment(packages))

    sources = sorted([*ROOT.glob("src/*/*/kernels/*.py"), *ROOT.glob("src/*/*/**/kernels.py")])
    # Numba also recompiles a file that was merely touched.
    inputs = digest(sources, [source.stat().st_mtime_ns for source in sources], requirements)
    return Step("compiling the Numba kernels", KERNEL_CACHE / "stamp", inputs, work)

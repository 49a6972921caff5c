"""The steps that make the virtual environment."""

import ast
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import workspace
from steps import LOGS, Step, call, digest, report
from workspace import PYTHON, ROOT, VENV, SetUpError

REQUIREMENTS = ROOT / "requirements.txt"
DEVELOPERS_REQUIREMENTS = ROOT / "requirements-dev.txt"
_PIP_INSTALL = (str(PYTHON), "-m", "pip", "install", "--no-deps", "--no-compile")


def product_step() -> Step:
    def work() -> None:
        workspace.check_prerequisites()
        call(
            "venv", [sys.executable, "-m", "venv", "--clear", VENV], workspace.set_up_environment()
        )
        _install(REQUIREMENTS)
        _repair_cmake_exports()

    inputs = digest([REQUIREMENTS], sys.executable, sys.version)
    return Step(f"installing {REQUIREMENTS.name} in {VENV}", VENV / "stamp", inputs, work)


def developers_step() -> Step:
    file = DEVELOPERS_REQUIREMENTS
    return Step(
        f"installing {file.name}", VENV / "dev_stamp", digest([file]), lambda: _install(file)
    )


def _install(requirements: Path) -> None:
    """uv is several times as fast, but pip may know a way through a lab's network that uv lacks."""
    environment, wanted = workspace.set_up_environment(), ["--requirement", str(requirements)]
    try:
        if not (uv := VENV / "bin/uv").exists():
            call("uv", [*_PIP_INSTALL, "--constraint", REQUIREMENTS, "uv"], environment)
        settings = uv_settings(_pip_settings(environment))
        command = [str(uv), "pip", "install", "--no-deps", "--python", str(PYTHON), *wanted]
        call("uv", command, settings | environment)
    except SetUpError:
        report(f"uv failed (see {LOGS / 'uv.log'}), so pip takes over, for a few minutes")
        call("pip", [*_PIP_INSTALL, *wanted], environment)


def _pip_settings(environment: dict[str, str]) -> str:
    command = [str(PYTHON), "-m", "pip", "config", "list"]
    return subprocess.run(command, env=environment, capture_output=True, text=True).stdout


def uv_settings(pip_settings: str) -> dict[str, str]:
    """The variables that keep uv to pip's sources, given what ``pip config list`` prints."""
    printed = dict(line.split("=", 1) for line in pip_settings.splitlines() if "=" in line)
    settings = {
        name: ast.literal_eval(printed[f"{section}.{name}"])
        for section in ("global", "install", ":env:")  # the later ones win
        for name in ("index-url", "cert", "proxy", "no-index")
        if f"{section}.{name}" in printed
    }
    if settings.pop("no-index", "no").lower() not in ("no", "n", "false", "f", "off", "0"):
        return {"UV_OFFLINE": "1"}
    names = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE", "proxy": "ALL_PROXY"}
    return {names[name]: value for name, value in settings.items()}


def _repair_cmake_exports() -> None:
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
            file.unlink()  # it may be a hard link into uv's cache
            file.write_text(text)

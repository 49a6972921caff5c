"""A stand-in that a user builds goes behind the real package, in every search path."""

import os
import subprocess

import pytest

from helpers import ROOT

STAND_INS = sorted(manifest.parent for manifest in ROOT.glob("stand_ins/*/package.xml"))


@pytest.mark.parametrize("package", STAND_INS, ids=lambda package: package.name)
def test_each_one_steps_back_before_it_installs_anything(package):
    lines = (package / "CMakeLists.txt").read_text().splitlines()
    assert lines[1:3] == [f"project({package.name})", "include(../last_resort.cmake)"]


def test_a_workspace_appends_it(tmp_path):
    (source := tmp_path / "twin").mkdir()
    (source / "CMakeLists.txt").write_text(
        f'cmake_minimum_required(VERSION 3.20)\nproject(twin NONE)\ninclude("{ROOT}/stand_ins/'
        'last_resort.cmake")\ninstall(FILES package.xml DESTINATION ${PYTHON_INSTALL_DIR})\n'
    )
    manifest = (ROOT / "stand_ins/tf2_msgs/package.xml").read_text()
    (source / "package.xml").write_text(manifest.replace("tf2_msgs", "twin"))
    names = "AMENT_PREFIX_PATH", "LD_LIBRARY_PATH", "PYTHONPATH"
    script = "colcon build --cmake-args -GNinja >&2 && export {} && . install/local_setup.bash"
    script = script.format(" ".join(f"{name}=/real" for name in names))
    done = subprocess.run(
        ["bash", "-c", f"{script} && printenv {' '.join(names)}"],
        cwd=tmp_path,
        env=os.environ | {"COLCON_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=300,
    )
    paths = [line.split(":") for line in done.stdout.splitlines()]
    assert [path[0] for path in paths] == ["/real"] * 3, done.stderr
    assert paths[2][-1] == str(next(tmp_path.glob("install/twin/stand_in/**/package.xml")).parent)

"""`dlo calibrate`, `dlo check` and `dlo estimate`, for a bare cable."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import cKDTree

from depth_bags import listen, write_bag
from dlo_core import poses
from dlo_core.formats import Placement
from dlo_model import Goal, Target, load_cell
from dlo_tools import Simulation
from dlo_tools.checks.cameras import check_cameras
from dlo_tools.checks.snapshot import CameraSnapshot, Feed, Snapshot
from helpers import ROOT

CELL = load_cell("camera")
POSE = "pose: {position: [0, -0.75, 0.6], rpy_deg: [-110, 0, 0]}"
TRUE = CELL.cameras["front"].pose


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The simulation at its end, its last frames, and a bag of three moves."""
    simulation, frames = Simulation(CELL, "realistic"), []
    messages = listen(simulation)
    for position in [(0.08, 0.1, 0.3), (-0.08, -0.08, 0.33), (0, 0, 0.22)]:
        assert simulation.reach(Goal(targets=[Target(s=0.5, position=position)])).ok
    simulation.watchers.append(lambda _: frames.extend(simulation.depth))
    simulation.wait(0.4)
    return simulation, tuple(frames), write_bag(tmp_path_factory.mktemp("depth") / "bag", messages)


def test_a_camera_is_found_with_no_guess(dlo, write, run):
    text = (ROOT / "config/cells/camera.yaml").read_text()
    assert POSE in text
    cell = write(text.replace(POSE, "delay: 0"))
    code, data = dlo("calibrate", run[2], "--cell", cell)
    assert code == 0, data
    found = data["cameras"]["front"]
    seen = (
        run[0].centreline() @ poses.inverse(TRUE.matrix)[:3, :3].T
        + poses.inverse(TRUE.matrix)[:3, 3]
    )
    pose = Placement(**found["pose"]).matrix
    error = np.linalg.norm(seen @ pose[:3, :3].T + pose[:3, 3] - run[0].centreline(), axis=1).max()
    assert error < 0.005  # the misplacement that tracking is held to cope with
    assert found["delay"] == pytest.approx(0.05, abs=0.02)


def test_a_bag_of_depth_images_is_followed_without_grasps(dlo, write, run, tmp_path):
    layout = write(f"cable: DLO1\ncameras: {{c: {{{POSE}}}}}")
    code, data = dlo("estimate", run[2], "--layout", layout, "--out", tmp_path / "out.csv")
    assert (code, data["health"]["lost"]) == (0, 0), data
    last = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[-1, 1:]
    assert cKDTree(run[0].centreline(800)).query(last)[0] < 0.002
    assert np.linalg.norm(last - run[0].centreline(3)[1]) < 0.02


def moved(*step):
    pose = poses.displace(TRUE.matrix, np.array(step, float))
    return {
        "cameras": {
            "front": {"pose": {"position": pose[:3, 3], "orientation": poses.quaternion_of(pose)}}
        }
    }


@pytest.mark.parametrize(
    ("changes", "scale", "codes"),
    [
        ({}, 1, []),
        ({}, 1000, ["depth_units"]),
        ({}, 0, ["covered_camera"]),
        ({}, None, ["silent_camera"]),
        (moved(0, 0, 0, 0, 0, 0.025), 1, ["camera_pose"]),
        (moved(0, 0, 0, 0, 0.15, 0), 1, ["camera_pose"]),
        (moved(0, 0, 1.6, 0, 0, 0), 1, ["out_of_view"]),
        ({"cable": CELL.cable.replace(radius=0.001)}, 1, ["too_thin"]),
    ],
)
def test_the_checks_name_what_is_wrong(run, changes, scale, codes):
    frames = tuple(replace(frame, depth=frame.depth * (scale or 0)) for frame in run[1])
    camera = CameraSnapshot(Feed("/depth", rate=None if scale is None else 30.0), frames)
    snapshot = Snapshot({}, None, cameras={"front": camera})
    findings = check_cameras(CELL.replace(**changes), snapshot, list(run[0].estimate.grasps))
    assert [finding.code for finding in findings] == codes


def looped(phase):
    """The axis of a cable that lies over itself."""
    t = np.linspace(-4.6, 4.6, 600)
    x, y = 0.025 * t - (0.07 + 0.01 * phase) * np.sin(t), -0.07 * np.cos(t)
    line = np.column_stack([x + 0.02 * phase, y, 0.006 * np.tanh(t)])
    return 0.75 * line / np.linalg.norm(np.diff(line, axis=0), axis=1).sum()


def test_a_folder_of_clouds_with_a_crossing_is_followed(dlo, write, tmp_path):
    random, folder = np.random.default_rng(0), tmp_path / "clouds"
    folder.mkdir()
    for number in range(12):
        ways = random.normal(size=(1800, 3))
        cloud = (
            np.repeat(looped(number / 6), 3, axis=0)
            + 0.004 * ways / np.linalg.norm(ways, axis=1)[:, None]
        )
        head = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 1800\nDATA binary\n"
        (folder / f"frame{number}.pcd").write_bytes(
            head.encode() + (1e3 * cloud).astype("<f4").tobytes()
        )
    truth = looped(11 / 6)
    arcs = np.append(0, np.linalg.norm(np.diff(truth, axis=0), axis=1).cumsum())
    layout = write("cable: {length: 0.72, radius: 0.004, density: 1000, youngs_modulus: 1e6}")
    options = (
        folder,
        "--layout",
        layout,
        "--at",
        "0.1,0.3,0.5,0.7,0.9",
        "--out",
        tmp_path / "out.csv",
    )
    assert "--rate" in dlo("estimate", *options)[1]["message"]
    code, data = dlo("estimate", *options, "--rate", 30)
    assert (code, data["frames"], "mm" in data["notes"][0]) == (0, 12, True)
    found = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)[-1, 1:].reshape(-1, 3)
    distances, nearest = cKDTree(truth).query(found)
    assert distances.max() < 0.002
    assert arcs[nearest] / arcs[-1] == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=0.03)

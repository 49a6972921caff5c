import numpy as np
import pytest
import yaml
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from calibration import DELAY, SWING, take
from dlo_core import poses
from dlo_core.formats.schema import Placement
from dlo_core.io.resources import find_config

MARKER = "int8 id_type\nint32 marker_index\nstring marker_name\ngeometry_msgs/Point translation"
MARKERS = "std_msgs/Header header\nuint32 frame_number\nMarker[] markers"


def bag(path, cell, recorded):
    """The cameras' clock is an hour ahead, the recorder hears with jitter, and joints are reversed."""
    store, kind, random = (
        get_typestore(Stores.ROS2_JAZZY),
        "mocap4r2_msgs/msg/Marker",
        np.random.default_rng(0),
    )
    store.register(get_types_from_msg(MARKER, kind) | get_types_from_msg(MARKERS, f"{kind}s"))
    types = store.types

    def write(topic, name, times, contents, clock=0):
        connection = writer.add_connection(topic, name, typestore=store)
        for time, content in zip(100 + times, contents, strict=True):
            stamp = types["builtin_interfaces/msg/Time"](
                *divmod(round(1e9 * (time + clock)), 10**9)
            )
            message = types[name](types["std_msgs/msg/Header"](stamp, "W"), *content)
            arrival = round(1e9 * (time + random.uniform(0, 0.004)))
            writer.write(connection, arrival, store.serialize_cdr(message, name))

    def markers(frame):
        points = (types["geometry_msgs/msg/Point"](*p) for p in frame if np.isfinite(p[0]))
        return 0, [types[kind](1, index, "", point) for index, point in enumerate(points)]

    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        write("/markers", f"{kind}s", recorded.times, map(markers, recorded.positions), clock=3600)
        for arm, joints in recorded.joints.items():
            driver = cell.driver(arm)
            states = ((list(driver.joints[::-1]), q[::-1].copy(), 0 * q, 0 * q) for q in joints)
            write(driver.joint_states, "sensor_msgs/msg/JointState", recorded.joint_times, states)
    return path


@pytest.fixture(scope="module")
def recorded(cell):
    return take(cell, seed=2, seconds=12)


@pytest.fixture(scope="module")
def path(cell, recorded, tmp_path_factory):
    return bag(tmp_path_factory.mktemp("calibrate") / "bag", cell, recorded)


def test_writes_the_lines_for_the_cell_file(dlo, path, recorded, tmp_path):
    status, answer = dlo("calibrate", path, "--out", tmp_path / "bases.yaml")
    lines = yaml.safe_load((tmp_path / "bases.yaml").read_text())
    assert (status, answer["notes"]) == (0, [])
    assert lines["mocap"]["delay"] == pytest.approx(DELAY, abs=1e-3)
    for arm, base in recorded.bases.items():
        assert lines["arms"][arm]["base"] == answer["arms"][arm]["base"]
        found = Placement(**lines["arms"][arm]["base"]).matrix
        assert np.abs(poses.difference(found, base)).max() < 5e-4


def test_applies_the_cameras_pose_and_notes_a_tilted_base(dlo, path, write):
    cell = write(
        find_config("cell", "default").read_text() + "mocap: {pose: {rpy_deg: [90, 0, 0]}}"
    )
    _, answer = dlo("calibrate", path, "--cell", cell, "--arm", "right")
    assert list(answer["arms"]) == ["right"]
    assert "right base is tilted by 90°" in answer["notes"][0]


def test_a_refusal_leaves_the_output_as_it_was(dlo, cell, tmp_path, write):
    path = bag(tmp_path / "bag", cell, take(cell, swing=0.05 * SWING, seconds=5))
    status, answer = dlo("calibrate", path, "--out", out := write("old"))
    assert (status, out.read_text()) == (1, "old")
    assert "moved too little" in answer["message"]


def test_bad_input_is_named(dlo, path, write):
    text = find_config("cell", "default").read_text()
    cell = write(text.replace("LEE\n", "LEE\n    driver: {prefix: l}\n"))
    for words, cause in [
        ((path / "nowhere",), "can't be read"),
        ((path, "--arm", "lfet"), "did you mean 'left'"),
        ((path, "--cell", "lab_fr3"), "has nothing on /franka_left/franka/joint_states"),
        ((path, "--cell", cell), "never has all of l_fr3_joint1"),
        ((path, "--cell", cell, "--out", cell), "is an input"),
    ]:
        status, answer = dlo("calibrate", *words)
        assert (status, cause in answer["message"]) == (2, True), answer

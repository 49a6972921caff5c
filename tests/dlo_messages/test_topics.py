import json

import pytest

from dlo_core.formats.cell import load_cell
from dlo_core.frames import FrameTree, Transform, UnknownFrameError, base_transforms
from dlo_core.poses import pose
from dlo_messages.topics import Topics
from dlo_model import InputError
from dlo_recording.runs.configuration import Configuration


def names(topics):
    values = [value for key, value in vars(topics).items() if key != "namespace"]
    return [value("left") if callable(value) else value for value in values]


@pytest.mark.parametrize("spelling", ["lab/a", "/lab/a", "/lab/a/"])
def test_every_name_is_in_the_namespace(spelling):
    assert names(Topics(spelling)) == [f"/lab/a{name}" for name in names(Topics("/"))]


@pytest.mark.parametrize(
    "name", ["2nd", "a-b", "a b", "a//b", "a/1", "~a", "{a}", "é", "a\n", "a" * 101]
)
def test_a_namespace_that_ros_would_refuse_is_named(dlo, name):
    with pytest.raises(InputError, match="the namespace"):
        Topics(name)
    for words in (["arm", "--namespace", name], ["--namespace", name, "sim"]):
        code, answer = dlo(*words)
        assert (code, answer["message"].startswith("the namespace")) == (2, True)


def test_no_namespace_changes_nothing(cell):
    assert Topics().place(cell).model_dump() == cell.model_dump()


@pytest.mark.parametrize(
    ("name", "joint_states", "recovery"),
    [
        ("default", "/a/left/franka/joint_states", "/a/left/action_server/error_recovery"),
        (
            "lab_fr3",
            "/a/franka_left/franka/joint_states",
            "/a/franka_left/action_server/error_recovery",
        ),
        (
            "lab_panda",
            "/a/franka/joint_states",
            "/a/left_error_recovery_service_server/error_recovery",
        ),
    ],
)
def test_the_drivers_and_the_cameras_go_along(name, joint_states, recovery):
    cell = Topics("a").place(load_cell(name))
    driver = cell.driver("left")
    assert (driver.joint_states, driver.recovery_action) == (joint_states, recovery)
    assert driver.joints == load_cell(name).driver("left").joints
    assert (cell.mocap.topic, cell.world_frame) == ("/a/markers", "a/W")


def test_a_name_with_a_slash_stays_where_it_is(cell):
    left = cell.arms["left"].replace(driver={"namespace": "/hall/left", "commands": "/torques"})
    shared = cell.replace(arms=cell.arms | {"left": left}, mocap={"topic": "/markers"})
    placed = Topics("a").place(shared)
    assert (placed.mocap.topic, placed.driver("left").commands) == ("/markers", "/torques")
    assert placed.driver("left").joint_states == "/hall/left/franka/joint_states"


def test_a_cells_own_frames_need_no_prefix_and_never_mean_anothers(cell):
    ours = Topics("a").place(cell)
    tree = FrameTree(ours)
    tree.add(
        [
            *base_transforms(ours),
            Transform("W", "LB", pose((9, 9, 9))),
            Transform("W", "jig", pose()),
        ]
    )
    for name in ("LB", "/LB", "a/LB"):
        assert tree.in_world(name)[0, 3] == pytest.approx(-0.78)
    with pytest.raises(UnknownFrameError, match="no chain from 'jig' to 'a/W'"):
        tree.in_world("jig")


def test_a_recording_keeps_the_names_that_its_cell_had(cell):
    stored = Configuration.from_metadata(Configuration.of(cell, None, "/a").metadata())
    assert stored.placed_cell.model_dump() == Topics("a").place(cell).model_dump()
    assert "namespace" not in json.loads(Configuration.of(cell).metadata()["configuration"])

"""Two cells on one ROS domain: one in no namespace, and one in /lab/b."""

import subprocess

import numpy as np
import pytest

from dlo_bringup.isolation import private_domain
from dlo_model import DloError, Goal, Status, Target
from dlo_ros import Client, NoPlannerError
from dlo_tools.live import live_cell
from helpers import MIDPOINT, midpoint_goal

NAMESPACE = "lab/b"


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    plant = tmp_path_factory.mktemp("plant") / "turned_cameras.yaml"
    plant.write_text("marker_frame: {position: [1, 2, 0], rpy_deg: [90, 0, 0]}")
    with (
        private_domain(),
        live_cell(plant="ideal") as plain,
        live_cell(plant=str(plant), namespace=NAMESPACE) as other,
    ):
        yield plain, other
        plain.graph.check(), other.graph.check()


def test_they_share_only_what_ros_does(cells):
    node, used = cells[0].client.node, {True: set(), False: set()}
    for name, namespace in node.get_node_names_and_namespaces():
        for listing in (
            node.get_publisher_names_and_types_by_node,
            node.get_subscriber_names_and_types_by_node,
            node.get_service_names_and_types_by_node,
            node.get_client_names_and_types_by_node,
        ):
            used[namespace.startswith("/lab/b")] |= {each for each, _ in listing(name, namespace)}
    assert "/lab/b/left/franka/joint_states" in used[True]
    outside = {name for name in used[True] if not name.startswith("/lab/b/")}
    assert (
        outside == used[True] & used[False] == {"/tf", "/tf_static", "/rosout", "/parameter_events"}
    )


def test_a_goal_moves_its_own_cell_in_its_own_frames(cells):
    plain, other = cells
    before, offset = plain.centreline(), np.array([0, 0.04, 0.02])
    target = Target(s=0.5, position=MIDPOINT + offset + [0.78, 0, 0], frame="LB")
    result = other.client.reach(target)
    assert result.ok, result.message
    assert "no marker" not in result.message
    assert other.true_error(midpoint_goal(offset)) < 0.002
    assert np.abs(plain.centreline() - before).max() < 0.001
    foreign = Goal(targets=[Target(s=0.5, position=MIDPOINT, frame="lab/b/W")])
    assert plain.client.reach(foreign).status == Status.UNKNOWN_FRAME


@pytest.mark.slow
def test_the_commands_reach_the_named_cell_alone(cells, dlo, tmp_path):
    named, bag = ("--namespace", NAMESPACE), tmp_path / "run.mcap"
    assert dlo("check", *named, "--listen", 2)[1]["rates"].keys() >= {"/lab/b/markers"}
    assert dlo("record", bag, "--duration", 3, *named)[0] == 0
    assert dlo("report", bag)[1]["simulated"]
    assert '"markers":[[' in bag.with_suffix(".html").read_text()
    assert dlo(*named, "disarm")[0] == 0
    command = ["dlo", "goal", *named, "--position", *map(str, MIDPOINT)]
    refusal = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert "`dlo arm --namespace lab/b`" in refusal.stdout
    assert cells[0].client.reach(midpoint_goal([0, 0, 0.01])).ok


def test_a_taken_or_an_empty_namespace_is_named(cells):
    with (
        pytest.raises(DloError, match=r"already running .* in /lab/b"),
        live_cell(namespace="/lab/b"),
    ):
        pass
    with pytest.raises(NoPlannerError, match="in /lab/c"), Client(0.2, "lab/c") as client:
        client.reach(midpoint_goal([0, 0, 0]))

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from rclpy.serialization import deserialize_message, serialize_message

from dlo_core import poses
from dlo_core.errors import InputError
from dlo_core.formats.goals import Goal, Phase, Status
from dlo_core.signals import Health
from dlo_interfaces.action import ReachShape
from dlo_interfaces.msg import Obstacle, Shape, Target
from dlo_messages.goals import ActionStatus, decode_goal, encode_goal
from helpers import xyz


def through_rclpy(data):
    return serialize_message(deserialize_message(data, ReachShape.Goal))


def test_the_enums_match_the_interfaces():
    for members, message in [
        (Status, ReachShape.Result),
        (Phase, ReachShape.Feedback),
        (Health, Shape),
    ]:
        assert {m.name: getattr(message, m.name) for m in members} == {m.name: m for m in members}


def test_the_actions_statuses_are_ros_s():
    assert all(getattr(GoalStatus, f"STATUS_{each.name}") == each for each in ActionStatus)


def test_a_goals_parts_land_in_the_fields_of_their_names():
    goal = Goal(
        targets=[{"s": 0.2, "orientation": (1, 0, 0, 0), "frame": "jig", "tolerance": 0.5}],
        grasp_limits=[{"grasp": 1, "box": {"min": (1, 2, 3), "max": (4, 5, 6)}}],
        obstacles=[{"shape": "capsule", "radius": 1, "length": 2, "position": (7, 8, 9)}],
    )
    message = deserialize_message(encode_goal(goal), ReachShape.Goal)
    (target,), (limit,), (obstacle,) = message.targets, message.grasp_limits, message.obstacles
    assert (target.use_position, target.use_orientation, target.orientation.x) == (False, True, 1)
    assert (target.frame_id, target.tolerance) == ("jig", 0.5)
    assert (limit.use_box, limit.use_max_turn, xyz(limit.box_max)) == (True, False, (4, 5, 6))
    assert (obstacle.radius, obstacle.length, xyz(obstacle.pose.position)) == (1, 2, (7, 8, 9))


def test_an_obstacle_without_an_orientation_is_named():
    message = ReachShape.Goal(
        targets=[Target(s=0.5)], obstacles=[Obstacle(shape="sphere", radius=1.0)]
    )
    message.obstacles[0].pose.orientation.w = 0.0
    with pytest.raises(InputError, match=r"obstacles\[0\]\.orientation: must not be zero"):
        decode_goal(serialize_message(message), None)


def test_a_goal_survives_the_wire():
    goal = Goal(
        targets=[{"s": 0.2, "position": (1, 2, 3), "tangent": (0, 1, 0), "weight": 2}],
        centreline=[(0, 0, 0), (1, 0, 0)],
        grasp_limits=[
            {"grasp": 1, "box": {"min": (0, 0, 0), "max": (1, 1, 1)}, "max_turn": (0, 1, 2)}
        ],
        obstacles=[{"shape": "box", "size": (1, 2, 3), "orientation": (0, 0, 0, 1), "name": "bin"}],
        duration=2,
        correct=False,
    )
    received = decode_goal(through_rclpy(encode_goal(goal)), None)
    assert received.model_dump() == goal.model_dump()


def test_a_bare_message_has_the_defaults_of_a_goal():
    received = decode_goal(serialize_message(ReachShape.Goal(targets=[Target(s=0.5)])), None)
    assert received.model_dump() == Goal(targets=[{"s": 0.5, "position": (0, 0, 0)}]).model_dump()


def test_targets_are_carried_from_their_frame_into_the_world():
    frame = poses.pose((1, 0, 0), (0, 0, 1, 1))
    goal = Goal(targets=[{"s": 0, "position": (1, 0, 0), "rpy_deg": (0, 0, 90), "frame": "jig"}])
    (target,) = decode_goal(encode_goal(goal), {"jig": frame}.get).targets
    np.testing.assert_allclose(target.position, (1, 1, 0), atol=1e-12)
    np.testing.assert_allclose(target.rotation, np.diag([-1, -1, 1]), atol=1e-12)

"""Which controller a bridge takes, by what the graph offers."""

import numpy as np
import pytest
import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from dlo_core.signals import FORWARD, TRAJECTORY, JointCommand
from dlo_franka.nodes.trajectory_port import TrajectoryPort
from dlo_franka.servo_config import servo_settings
from helpers import spin_until


@pytest.fixture
def listener(node, cell):
    """Starts a node that listens for the left arm's commands."""
    driver, nodes = cell.driver("left"), []
    topics = {
        FORWARD: (Float64MultiArray, driver.commands),
        TRAJECTORY: (JointTrajectory, driver.trajectory),
    }

    def start(controller, name, qos=1):
        nodes.append(rclpy.create_node(name, namespace="left", context=node.context))
        nodes[-1].create_subscription(*topics[controller], lambda _: None, qos)
        node.executor.add_node(nodes[-1])
        assert spin_until(node, lambda: name in node.get_node_names())
        return nodes[-1]

    yield start
    for each in nodes:
        each.destroy_node()


def offer(node, port, accepts=lambda offer: not offer.problem):
    found = spin_until(node, lambda: (it := port.survey(False)) and accepts(it) and it)
    assert found
    return found


def test_the_trajectory_controller_wins_and_an_onlooker_is_none(node, cell, listener):
    port = TrajectoryPort(node, cell, "left")
    assert "no controller listens" in offer(node, port, bool).problem
    listener(TRAJECTORY, "rosbag2_recorder")
    listener(FORWARD, "effort_controller")
    listener(TRAJECTORY, "my_logger")
    assert offer(node, port).controller == FORWARD
    listener(TRAJECTORY, "trajectory_controller")
    assert offer(node, port).controller == TRAJECTORY


def test_one_node_may_be_both_controllers(node, cell, listener):
    listener(FORWARD, "another_simulator"), listener(TRAJECTORY, "another_simulator")
    assert offer(node, TrajectoryPort(node, cell, "left")).controller == TRAJECTORY


def test_a_panda_never_takes_it(node, cell, listener):
    arms = {name: arm.replace(robot="panda") for name, arm in cell.arms.items()}
    listener(TRAJECTORY, "trajectory_controller"), listener(FORWARD, "effort_controller")
    assert offer(node, TrajectoryPort(node, cell.replace(arms=arms), "left")).controller == FORWARD


def test_a_controller_without_its_time_out_is_refused(node, cell, listener):
    values = servo_settings().parameters(cell.driver("left").joints) | {"cmd_timeout": 0.0}
    listener(TRAJECTORY, "trajectory_controller").declare_parameters("", list(values.items()))
    offer(node, TrajectoryPort(node, cell, "left"), lambda it: "`cmd_timeout` is 0" in it.problem)


def test_a_point_is_withdrawn_with_its_publisher(node, cell, listener):
    listener(TRAJECTORY, "trajectory_controller")
    port, topic = TrajectoryPort(node, cell, "left"), cell.driver("left").trajectory
    offer(node, port)
    (before,) = node.get_publishers_info_by_topic(topic)
    port.send(JointCommand(*np.zeros((3, 7))), 0.0)
    port.withdraw()
    offer(node, port)
    (after,) = node.get_publishers_info_by_topic(topic)
    assert after.endpoint_gid != before.endpoint_gid


def test_a_controller_that_our_points_can_not_reach_is_refused(node, cell, listener):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    listener(TRAJECTORY, "trajectory_controller", latched)
    offer(node, TrajectoryPort(node, cell, "left"), lambda it: "not connected" in it.problem)

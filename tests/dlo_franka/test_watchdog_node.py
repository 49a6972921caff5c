"""What the watchdog's node says of itself while it finds the rest of the graph."""

import time

import pytest
import rclpy
from sensor_msgs.msg import JointState

from dlo_bringup.isolation import private_domain
from dlo_core.frames import base_transforms
from dlo_franka.nodes.watchdog import WatchdogNode
from dlo_interfaces import msg
from dlo_messages import encode_grasp_state
from dlo_ros import RELIABLE, FramePublisher
from dlo_supervisor import WatchdogState
from dlo_tools import Simulation


@pytest.fixture
def nodes():
    with private_domain():
        rclpy.init()
        both = WatchdogNode(), rclpy.create_node("others")
        yield both
        for node in both:
            node.destroy_node()
        rclpy.shutdown()


def test_it_objects_to_arming_until_it_has_found_the_driver(nodes, cell):
    guard, others = nodes
    frames = FramePublisher(others)
    frames.publish_static(base_transforms(cell))
    reports = others.create_publisher(msg.GraspState, guard.topics.grasp_state("left"), RELIABLE)
    simulation = Simulation(cell)
    simulation.step()
    report = encode_grasp_state(simulation.bridges[0].state, cell.world_frame)

    def status_once(condition):
        deadline = time.monotonic() + 20
        while not condition(guard.status()):
            assert time.monotonic() < deadline, guard.status()
            reports.publish(report)
            guard.cycle()
        return guard.status()

    with_a_bridge = status_once(lambda status: status.state == WatchdogState.STANDBY.value)
    assert "has not found" in with_a_bridge.problem.cause
    others.create_publisher(JointState, guard.driver.joint_states, RELIABLE)
    status_once(lambda status: status.problem is None)

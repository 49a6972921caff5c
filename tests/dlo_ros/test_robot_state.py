from franka_msgs.msg import FrankaRobotState
from rclpy.serialization import serialize_message

from dlo_ros.drivers.robot_state import RobotWatch
from helpers import spin_until


def test_a_robots_problems_are_named(node, cell):
    watch, state = RobotWatch(node, cell, "left"), FrankaRobotState()
    publisher = node.create_publisher(FrankaRobotState, cell.driver("left").robot_state, 1)

    def problem(message):
        watch.look()
        publisher.publish(message)
        assert spin_until(node, watch.look)
        return watch.problem

    assert spin_until(node, publisher.get_subscription_count)
    state.robot_mode = state.ROBOT_MODE_MOVE
    assert problem(state) == ""
    state.k_f_ext_hat_k.wrench.force.y = -cell.reflex.force
    assert f"feels {cell.reflex.force:.0f} N" in problem(state)
    state.robot_mode, state.current_errors.joint_reflex = state.ROBOT_MODE_REFLEX, True
    assert problem(state).endswith("run `dlo recover` (joint_reflex)")
    assert not watch.takes_torques
    assert "can't be read" in problem(serialize_message(state)[:1000])

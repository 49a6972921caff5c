"""The plant's true state, for judging a simulation. No node of the stack reads it."""

from geometry_msgs.msg import Pose, PoseArray, WrenchStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState

from dlo_model.cell import Cell
from dlo_ros import geometry, topics
from dlo_sim.plant import Plant

STATIONS = tuple(index / 100 for index in range(101))


class Truth:
    """Each message is built only if someone reads it. Stamps are the plant's own time."""

    def __init__(self, node: Node, cell: Cell, plant: Plant) -> None:
        self._cell, self._plant = cell, plant
        self._centreline = node.create_publisher(PoseArray, topics.TRUE_CENTRELINE, topics.RELIABLE)
        self._arms = [
            (
                node.create_publisher(JointState, topics.TRUE_JOINTS(name), 100),
                node.create_publisher(WrenchStamped, topics.TRUE_WRENCH(name), 100),
            )
            for name in cell.arms
        ]

    def publish_centreline(self) -> None:
        if self._centreline.get_subscription_count():
            frames = self._plant.rod.at(self._plant.q, STATIONS).poses
            message = PoseArray(header=geometry.header_of(self._plant.time, self._cell.world_frame))
            message.poses = [geometry.write_pose(Pose(), frame) for frame in frames]
            self._centreline.publish(message)

    def publish_arms(self) -> None:
        """The efforts are the commands in force, with any joint PD's part."""
        plant = self._plant
        for i, (joints, wrench) in enumerate(self._arms):
            if joints.get_subscription_count() or wrench.get_subscription_count():
                header = geometry.header_of(plant.time, self._cell.world_frame)
                state = JointState(header=header, position=plant.joints[i].tolist())
                state.velocity, state.effort = plant.speeds[i].tolist(), plant.demands[i].tolist()
                joints.publish(state)
                stamped = WrenchStamped(header=header)
                geometry.write_wrench(stamped.wrench, plant.wrenches[i])
                wrench.publish(stamped)

"""The plant's true state, for judging a simulation. No node of the stack reads it."""

from geometry_msgs.msg import PoseArray, WrenchStamped
from sensor_msgs.msg import JointState

from dlo_core.signals import CENTRELINE
from dlo_messages import encode_joint_state, encode_poses, encode_wrench
from dlo_ros import RELIABLE, CellNode
from dlo_sim.plant import Plant


class Truth:
    """Each message is built only if someone reads it. Stamps are the plant's own time."""

    def __init__(self, node: CellNode, plant: Plant) -> None:
        self._world_frame, self._plant, topics = node.cell.world_frame, plant, node.topics
        self._centreline = node.create_publisher(PoseArray, topics.true_centreline, RELIABLE)
        self._arms = [
            (
                node.create_publisher(JointState, topics.true_joints(name), 100),
                node.create_publisher(WrenchStamped, topics.true_wrench(name), 100),
            )
            for name in node.cell.arms
        ]

    def publish_centreline(self) -> None:
        if self._centreline.get_subscription_count():
            frames = self._plant.rod.at(self._plant.q, CENTRELINE).poses
            self._centreline.publish(encode_poses(self._plant.time, self._world_frame, frames))

    def publish_arms(self) -> None:
        """The efforts are the commands in force, with any joint PD's part."""
        plant, frame = self._plant, self._world_frame
        for i, (joints, wrench) in enumerate(self._arms):
            if joints.get_subscription_count() or wrench.get_subscription_count():
                columns = plant.joints[i], plant.speeds[i], plant.demands[i]
                joints.publish(encode_joint_state(plant.time, (), *columns, frame))
                wrench.publish(encode_wrench(plant.time, frame, plant.wrenches[i]))

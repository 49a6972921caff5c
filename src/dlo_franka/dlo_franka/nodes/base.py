"""What the bridge and the watchdog share: one arm's topics, and its place in the world."""

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from dlo_core.arrays import Array
from dlo_core.faults import Fault, FaultCode
from dlo_core.frames import UnknownFrameError
from dlo_core.signals import JointReading
from dlo_franka.arm import Arm
from dlo_franka.bridge import load_bridge_kernels
from dlo_messages import decode_joint_state, encode_torques
from dlo_ros import RELIABLE, FrameListener, Mailbox, SupervisedNode, scheduling


class ArmNode(SupervisedNode):
    priority = scheduling.ARM

    def __init__(self, role: str) -> None:
        super().__init__(role)
        self.arm_name = name = self.setting("arm", "left", "The arm's name in the cell file")
        self.driver, self.config = self.cell.driver(name), self.cell.arms[name]
        load_bridge_kernels(self.cell)
        self.frames = FrameListener(self, self.cell, static_only=True)
        self.unmounted = Fault(
            FaultCode.DRIVER_NOT_READY, f"TF has no pose of {self.config.base_frame}"
        )
        self._joint_states = Mailbox(self, JointState, self.driver.joint_states, raw=True)
        self._torques = self.create_publisher(Float64MultiArray, self.driver.commands, RELIABLE)
        self.stamp = 0.0
        """Of the joint state that was last taken, in s."""

    def mounted_arm(self) -> Arm | None:
        """``None`` until TF has the pose of its base."""
        try:
            base = self.frames.in_world(self.config.base_frame)
        except UnknownFrameError:
            return None
        return Arm(self.cell, self.arm_name, base)

    def next_reading(self, timeout: float, has_slept: bool = False) -> JointReading | None:
        """After a sleep one has most likely come, and taking it costs less than waiting for it."""
        waiting = self._joint_states.take() if has_slept else None
        if (message := waiting or self._joint_states.wait(timeout)) is None:
            return None
        reading = decode_joint_state(message, self.driver.joints or ())
        self.stamp = reading.time
        return reading

    def send_torques(self, torques: Array) -> None:
        """To the forward controller, in answer to the joint state that was last taken."""
        self._torques.publish(encode_torques(torques, self.stamp))

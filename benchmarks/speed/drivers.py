"""The free-running simulator with the traffic of real drivers: ``python -m speed.drivers ROS_ARGS``.

Each arm's joint state, robot state and controller state go out at 1 kHz. Two cores can't also step
the plant that often, so between its steps the joints go on at their speeds.
"""

import time
from typing import Any

from dlo_messages import encode_joint_state
from dlo_ros import run
from dlo_sim import ARM_RATE
from dlo_sim.nodes.simulator import SimulatorNode

PERIOD = 1e-3  # s


class Repeater:
    """Stands for a publisher, and keeps its last message to send it again."""

    def __init__(self, publisher: Any) -> None:
        self._publisher, self._message = publisher, None
        self.get_subscription_count = publisher.get_subscription_count

    def publish(self, message: Any) -> None:
        self._message = message

    def repeat(self) -> None:
        if self._message is not None:
            self._publisher.publish(self._message)


class Drivers(SimulatorNode):
    def __init__(self) -> None:
        super().__init__()
        self._repeaters: list[Repeater] = []
        for owners, name in ((self._frankas, "_robot_states"), (self._ports, "_receipts")):
            for owner in owners:
                self._repeaters.append(Repeater(getattr(owner, name)))
                setattr(owner, name, self._repeaters[-1])

    def _keep_time(self) -> None:
        plant = self._plant
        for tick in range(round(1 / (ARM_RATE * PERIOD))):
            if since := tick * PERIOD:
                time.sleep(max(0.0, self._due + since - time.monotonic()))
                for publisher, (port,) in self._joint_states._groups:
                    speeds = plant.measured_speeds[port.driver.index]
                    joints = plant.joints[port.driver.index] + since * speeds
                    columns = joints.tolist(), speeds.tolist(), [0.0] * len(speeds)
                    stamp = self._world.stamp + since
                    publisher.publish(encode_joint_state(stamp, port.joint_names, *columns))
            for repeater in self._repeaters:
                repeater.repeat()
        super()._keep_time()


if __name__ == "__main__":
    run(Drivers)

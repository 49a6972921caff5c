"""The simulator node: it stands where the arms' and the cameras' drivers would, and owns /clock."""

import time
from typing import TYPE_CHECKING

import numpy as np
from mocap4r2_msgs.msg import Markers
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from dlo_core import poses
from dlo_core.errors import InputError
from dlo_core.formats import plant_named
from dlo_core.frames import Transform
from dlo_core.signals import FORWARD
from dlo_interfaces.msg import GraspCommand
from dlo_messages import Level, encode, encode_markers, message_class, robot_state_type
from dlo_ros import RELIABLE, CellNode, Diagnosis, FramePublisher, Mailbox, run, scheduling
from dlo_sim.nodes.cameras import CameraPorts
from dlo_sim.nodes.driver_port import DriverPort, JointStateBroadcaster
from dlo_sim.nodes.manager import ControllerManager
from dlo_sim.nodes.truth import Truth
from dlo_sim.plant import ARM_RATE, load_plant_kernels
from dlo_sim.world import World

if TYPE_CHECKING:
    from dlo_sim.nodes.franka import FrankaInterface

ANSWER_PATIENCE = 1.0  # s for a bridge's answer, after which the arm goes on without it
WATCHDOG_WAIT = 0.02  # s each step while nobody answers, which gives a watchdog its turn on a core
# A command may reach a bridge one such wait later than here, and two must not time it out.
COMMAND_SLACK = 0.006  # s
LONGEST_CATCH_UP = 0.5  # s that may be caught up; more is lost, and the simulation has slowed down
FREE_LAG = 0.008  # s, the same where it waits for nobody: a robot never runs faster than real time
SLOW_TOPIC_TICKS = 25
MARKER_FRAME = "mocap"


class SimulatorNode(CellNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        self._config = config = plant_named(
            self.setting("plant", "realistic", "realistic, ideal, harsh, or a file")
        )
        self._free_running = self.switch("free_running", "Keep real time, and wait for no node")
        self.priority = scheduling.SIMULATOR if self._free_running else 0
        load_plant_kernels(self.cell)
        self._world = World(self.cell, config)
        self._plant, drivers = self._world.plant, self._world.drivers
        self._ports = [DriverPort(self, self.cell, self._plant, driver) for driver in drivers]
        self._frankas = self._franka_interfaces()
        managed = {self.cell.driver(d.name).namespace: d for d in drivers if d.is_fr3}
        self._managers = [ControllerManager(self, self.cell, driver) for driver in managed.values()]
        self._joint_states = JointStateBroadcaster(self, self._plant, self._ports)
        self._clock_topic = self.create_publisher(Clock, self.topics.clock, RELIABLE)
        self._markers = self.create_publisher(Markers, self.cell.mocap.topic, 100)
        self._truth, self._cameras = Truth(self, self._plant), CameraPorts(self)
        self._tf = FramePublisher(self)
        world = self.cell.world_frame
        self._marker_frame = (world, np.eye(4))
        if config.marker_frame:
            frame, pose = self.topics.frame(MARKER_FRAME), config.marker_frame.matrix
            self._marker_frame = (frame, poses.inverse(pose))
            self._tf.publish_static([Transform(world, frame, pose)])
        self._warn_of_shared_topics()
        self._steps, self._frame_number, self._due = 0, 0, time.monotonic()
        self._injections = Mailbox(self, String, self.topics.inject, 10)
        self._commands: Mailbox | None = None
        if not self._free_running:
            last_topic = self.topics.grasp_command(drivers[-1].name)  # the last to be sent
            self._commands = Mailbox(self, GraspCommand, last_topic, raw=True)
        self._commanded_at: float | None = None

    def cycle(self) -> None:
        for injection in self._injections.unread():
            self._inject(injection.data)
        self._publish()
        self._plant.anticipate(1 / ARM_RATE)
        if self._commands:
            self._wait_for_answers()
            self._wait_for_the_controller(self._commands)
        self._keep_time()
        for port in self._ports:
            port.take_backlog()
        self._truth.publish_arms()
        self._world.advance(1 / ARM_RATE)
        self._steps += 1
        self.ticks += 1

    def diagnose(self) -> Diagnosis:
        values: dict[str, object] = {"time (s)": self._plant.time}
        for port in self._ports:
            name, driver = port.driver.name, port.driver
            if driver.reflex:
                return Diagnosis(
                    Level.WARN, f"the {name} arm has stopped on {driver.reflex}", values
                )
            if driver.active is None:
                return Diagnosis(Level.WARN, f"the {name} arm has no active controller", values)
            if driver.active == FORWARD and not (port.answering or self._free_running):
                return Diagnosis(Level.WARN, f"no torques for the {name} arm", values)
        return Diagnosis(Level.OK, "running", values)

    def _warn_of_shared_topics(self) -> None:
        root = f"/{self.topics.namespace}".rstrip("/")
        for topic in (self.cell.mocap.topic, *(port.topic for port in self._ports)):
            if not topic.startswith(f"{root}/"):
                self.get_logger().warning(
                    f"The cell file puts {topic} outside {root}, so another cell may hear it too:"
                    " leave out its first slash."
                )

    def _franka_interfaces(self) -> list["FrankaInterface"]:
        """Jazzy has no franka_msgs. Without its robot's own, an arm offers joint states alone."""
        kinds = [robot_state_type(arm.robot) for arm in self.cell.arms.values()]
        drivers = [d for d in self._world.drivers if message_class(kinds[d.index])]
        if not drivers:
            return []
        from dlo_sim.nodes.franka import FrankaInterface

        return [FrankaInterface(self, self.cell, self._plant, driver) for driver in drivers]

    def _wait_for_answers(self) -> None:
        """Hold the simulation's time while a node is late, so that a busy machine causes no fault."""
        deadline = time.monotonic() + ANSWER_PATIENCE
        for port in self._ports:
            if port.driver.active is None:
                port.answering = False
            elif port.answering:
                port.answering = port.take_answer(max(deadline, time.monotonic() + WATCHDOG_WAIT))
            elif port.driver.active == FORWARD:
                port.take_answer(time.monotonic() + WATCHDOG_WAIT)

    def _wait_for_the_controller(self, commands: Mailbox) -> None:
        """Its cycle is longer by what the links delay or lose."""
        now, due, link = self._plant.time, self._commanded_at, self._config.links.joint_states
        slack = COMMAND_SLACK + 2 * link.jitter + (3 / ARM_RATE if link.loss else 0.0)
        late = due is not None and now - due > 1 / self.cell.control.rate + slack
        patient = late and all(p.answering and not p.driver.garbling for p in self._ports)
        if commands.wait(ANSWER_PATIENCE) if patient else commands.take():
            self._commanded_at = now
        elif late:
            self._commanded_at = None

    def _keep_time(self) -> None:
        now = time.monotonic()
        is_in_step = self._commands and all(port.answering for port in self._ports)
        self._due = max(
            self._due + 1 / ARM_RATE, now - (LONGEST_CATCH_UP if is_in_step else FREE_LAG)
        )
        if self._due > now:
            time.sleep(self._due - now)

    def _inject(self, text: str) -> None:
        try:
            self._world.inject(text)
        except InputError as error:
            self.complain(str(error))

    def _publish(self) -> None:
        stamp = self._world.stamp
        self._world.broadcast()
        for port in self._ports:
            port.publish_receipt(stamp)
        self._joint_states.publish()
        if self._clock_topic.get_subscription_count():
            self._clock_topic.publish(encode("rosgraph_msgs/Clock", {"clock": stamp}))
        for markers in self._world.markers():
            self._frame_number += 1
            typed = self._config.driver != "qualisys"
            self._markers.publish(
                encode_markers(markers, self._frame_number, *self._marker_frame, typed)
            )
        for frame in self._world.depth():
            self._cameras.publish(frame)
        # Each on a tick of its own, so that no tick is long.
        turn = self._steps % SLOW_TOPIC_TICKS
        if turn < len(self._frankas):
            self._frankas[turn].publish_robot_state(stamp)
        elif turn == SLOW_TOPIC_TICKS // 2:
            self._truth.publish_centreline()
        elif turn == SLOW_TOPIC_TICKS - 1:
            for port in self._ports:
                port.start_if_wanted()


def main() -> None:
    run(SimulatorNode)


if __name__ == "__main__":
    main()

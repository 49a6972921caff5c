"""One simulated arm's driver, without ROS: its controllers, its life cycle and its links."""

import math

import numpy as np

from dlo_core.errors import SolveError
from dlo_core.formats import Cell, PlantConfig
from dlo_core.signals import (
    FORWARD,
    JOINTS,
    TRAJECTORY,
    JointCommand,
    JointController,
    JointReading,
    RobotMode,
    RobotStatus,
)
from dlo_franka import servo_settings
from dlo_sim.links import Link
from dlo_sim.plant import Plant
from dlo_sim.trajectory_controller import TrajectoryController

JOINT_STATE_BROADCASTER, ROBOT_STATE_BROADCASTER = (
    "joint_state_broadcaster",
    "franka_robot_state_broadcaster",
)


class Driver:
    """It starts idle, and the robot then holds itself.

    On a reflex, an FR3's hardware is unconfigured and every controller stops, so it falls silent. It
    takes three steps to recover. A Panda goes on reporting, and its one step resumes the last torque.
    """

    def __init__(
        self, cell: Cell, config: PlantConfig, plant: Plant, index: int, seed: int
    ) -> None:
        self._plant, self.index, self.name = plant, index, plant.arms[index].name
        self.is_fr3 = cell.arms[self.name].robot == "fr3"
        has_both = self.is_fr3 and config.trajectory_controller
        self.offers = (TRAJECTORY, FORWARD) if has_both else (FORWARD,)
        self.active: JointController | None = None
        self.has_started = False
        """Whether a controller has ever been active."""
        self.hardware_active, self.broadcasters = (
            True,
            {JOINT_STATE_BROADCASTER, ROBOT_STATE_BROADCASTER},
        )
        self.garbling = ""
        """What is wrong with its joint states: ``nan``, ``short`` or ``stale``."""
        # Arms that share a topic share its messages, and so their fate.
        topics = [cell.driver(name).joint_states for name in cell.arms]
        links = config.links
        self.readings = Link[JointReading](links.joint_states, seed, 0, topics.index(topics[index]))
        self.receipts = Link[tuple[float, ...]](links.joint_states, seed, 1, index)
        self.commands = Link[tuple[JointCommand, float]](links.commands, seed, 2, index)
        """Each comes with its time from the start, in s."""
        self._torques, self._reading = np.zeros(JOINTS), JointReading(0.0)
        self._reference, self._receipt = np.empty(0), tuple[float, ...]()
        self.trajectory: TrajectoryController | None = None
        """The trajectory controller, while it is active."""
        plant.idle[index] = True

    @property
    def reflex(self) -> str:
        return self._plant.reflexes[self.index]

    def robot_status(self) -> RobotStatus | None:
        """``None`` if nobody would hear it."""
        if ROBOT_STATE_BROADCASTER not in self.broadcasters or self.readings.cut:
            return None
        if self.reflex:
            return RobotStatus(RobotMode.REFLEX, (self.reflex,))
        force = math.hypot(*self._plant.wrenches[self.index, 3:].tolist())
        return RobotStatus(RobotMode.IDLE if self.active is None else RobotMode.MOVE, (), force)

    def activate(self, controller: JointController | None) -> None:
        """Switch to a controller, or to none. Raises :class:`SolveError` if the hardware is down."""
        if controller is not None and not self.hardware_active:
            raise SolveError("the hardware is not active")
        plant, i = self._plant, self.index
        self.active, self.trajectory, self._torques = controller, None, np.zeros(JOINTS)
        if controller == TRAJECTORY:
            # A simulation starts with the arms at home, as if they had already sagged to there.
            sag = 0.0 if self.has_started else plant.load_torques(i) / servo_settings().stiffness
            self.trajectory = TrajectoryController(plant.joints[i] + sag, servo_settings().timeout)
        self.has_started |= controller is not None
        plant.idle[i], plant.servoed[i] = controller is None, controller == TRAJECTORY

    def clear_reflex(self) -> None:
        """The first step of a recovery."""
        self._plant.reflexes[self.index] = ""

    def activate_hardware(self) -> None:
        """The second."""
        if self.reflex:
            raise SolveError("the robot has an error: run its recovery first")
        self.hardware_active = True

    def unconfigure(self) -> None:
        self.activate(None)
        self.hardware_active, self.broadcasters = False, set()

    def broadcast(self, stamp: float) -> None:
        """Send the arm's joint state on its way."""
        plant, i = self._plant, self.index
        if plant.reflexes[i] and self.is_fr3 and self.hardware_active:
            self.unconfigure()
        if JOINT_STATE_BROADCASTER not in self.broadcasters:
            return
        if self.garbling != "stale":
            joints = np.full(JOINTS, np.nan) if self.garbling == "nan" else plant.joints[i]
            joints = joints[:3] if self.garbling == "short" else joints
            self._reading = JointReading(stamp, joints, plant.measured_speeds[i])
        self.readings.send(plant.time, self._reading)

    def actuate(self) -> None:
        """Take the commands that have arrived, and set the plant's inputs for its next step."""
        plant, i = self._plant, self.index
        for command, duration in self.commands.arrivals(plant.time):
            self._take(command, duration)
        if self.trajectory is None:
            plant.commands[i] = self._torques
            return
        reference = self.trajectory.sample(plant.time, plant.joints[i])
        if reference is not self._reference:
            efforts, angles, speeds = reference.tolist()
            self._reference, self._receipt = reference, tuple(angles)
            if not math.isfinite(sum(efforts + angles + speeds)):  # the hardware's write fails
                self.unconfigure()
                return
            plant.commands[i], plant.references[i] = reference[0], reference[1:]
        self.receipts.send(plant.time, self._receipt)

    def _take(self, command: JointCommand, duration: float) -> None:
        """A simulation has no launch file to start a controller, so the first command does."""
        plant, i = self._plant, self.index
        if not self.has_started and self.hardware_active and command.controller in self.offers:
            self.activate(command.controller)
        if command.controller != self.active:
            return
        if self.trajectory:
            state = plant.torques[i], plant.joints[i], plant.speeds[i]
            self.trajectory.receive(plant.time, command, duration, state)
        elif len(command.efforts) == JOINTS and math.isfinite(command.efforts.sum()):
            self._torques = command.efforts

"""Recording a :class:`Simulation` on the topics that its nodes would use, by its own clock."""

from collections.abc import Callable

import numpy as np

from dlo_core import poses
from dlo_core.formats import Feedback, Goal, Result
from dlo_core.frames import base_transforms, grasp_transform
from dlo_core.signals import CENTRELINE, Reference
from dlo_messages import (
    DIAGNOSTICS_PERIOD,
    STATIC_TF,
    TF,
    TF_PERIOD,
    ActionStatus,
    Level,
    encode_controller_state,
    encode_diagnostics,
    encode_fault,
    encode_feedback_event,
    encode_goal_event,
    encode_grasp_command,
    encode_joint_state,
    encode_markers,
    encode_poses,
    encode_reference,
    encode_result_event,
    encode_shape,
    encode_status_event,
    encode_transforms,
    encode_wrench,
)
from dlo_recording.runs import BagWriter
from dlo_tools.simulation.simulation import Simulation

TRUTH_PERIOD = 0.1  # s


class SimulationRecorder:
    """It records every control period from now on, and the goals that go through :meth:`reach`."""

    def __init__(self, simulation: Simulation, bag: BagWriter) -> None:
        self._simulation, self._bag, self._cell, self._topics = (
            simulation,
            bag,
            bag.cell,
            bag.topics,
        )
        self._drivers = {arm: self._cell.driver(arm) for arm in self._cell.arms}
        cameras = self._cell.mocap.pose
        self._to_cameras = poses.inverse(cameras.matrix) if cameras else np.eye(4)
        self._goals = self._frames = 0
        self._before = -1.0
        self._reference: Reference | None = None
        self._write(
            STATIC_TF, encode_transforms(simulation.plant.time, base_transforms(self._cell))
        )
        simulation.watchers.append(self._record)

    def reach(self, goal: Goal, on_feedback: Callable[[Feedback], None] = lambda _: None) -> Result:
        self._goals += 1
        goal_id, accepted, topics = (
            self._goals.to_bytes(16),
            self._simulation.plant.time,
            self._topics,
        )

        def hear(feedback: Feedback) -> None:
            self._write(topics.feedback, encode_feedback_event(goal_id, feedback))
            on_feedback(feedback)

        self._write(topics.goal_event, encode_goal_event(goal_id, goal))
        self._write(
            topics.goal_status, encode_status_event(goal_id, accepted, ActionStatus.EXECUTING)
        )
        result = self._simulation.reach(goal, hear)
        self._write(
            topics.goal_status, encode_status_event(goal_id, accepted, ActionStatus.of(result))
        )
        self._write(topics.result_event, encode_result_event(goal_id, result))
        return result

    def _record(self, simulation: Simulation) -> None:
        plant, now, before = simulation.plant, simulation.plant.time, self._before
        self._before = now
        self._write_sensors(now)
        self._write_control(now)
        if now // TF_PERIOD != before // TF_PERIOD:
            pairs = zip(self._cell.arms.values(), simulation.estimate.grasps, strict=True)
            grasps = [grasp_transform(arm, arm.base.matrix, grasp.pose) for arm, grasp in pairs]
            self._write(TF, encode_transforms(now, grasps))
        if now // TRUTH_PERIOD != before // TRUTH_PERIOD:
            frames = plant.rod.at(plant.q, CENTRELINE).poses
            self._write(
                self._topics.true_centreline, encode_poses(now, self._cell.world_frame, frames)
            )
        if now // DIAGNOSTICS_PERIOD != before // DIAGNOSTICS_PERIOD:
            self._write_diagnostics(now)

    def _write_sensors(self, now: float) -> None:
        plant, world = self._simulation.plant, self._cell.world_frame
        for i, (arm, driver) in enumerate(self._drivers.items()):
            columns = plant.joints[i], plant.speeds[i], plant.measured_torques(i)
            self._write(driver.joint_states, encode_joint_state(now, driver.joints or (), *columns))
            self._write(self._topics.true_wrench(arm), encode_wrench(now, world, plant.wrenches[i]))
        for frame in self._simulation.markers:
            self._frames += 1
            self._write(
                self._cell.mocap.topic, encode_markers(frame, self._frames, world, self._to_cameras)
            )

    def _write_control(self, now: float) -> None:
        simulation, topics, world = self._simulation, self._topics, self._cell.world_frame
        state = simulation.controller.state
        assert state is not None
        if simulation.reference and simulation.reference is not self._reference:
            self._reference = simulation.reference
            self._write(topics.reference, encode_reference(self._reference))
        self._write(topics.shape, encode_shape(simulation.estimate, world))
        for arm, command in zip(self._cell.arms, simulation.commands, strict=False):
            self._write(topics.grasp_command(arm), encode_grasp_command(command, now, world))
        for fault in simulation.faults:
            self._write(topics.fault, encode_fault(fault))
        self._write(topics.controller_state, encode_controller_state(state, world))

    def _write_diagnostics(self, now: float) -> None:
        """Of the arms alone: the other topics say all that is known of the rest."""
        reflexes = zip(self._cell.arms, self._simulation.plant.reflexes, strict=True)
        problem = "; ".join(f"the {arm} arm has stopped on {why}" for arm, why in reflexes if why)
        level = Level.ERROR if problem else Level.OK
        self._write(
            self._topics.diagnostics,
            encode_diagnostics(now, "simulator", level, problem or "running", {}),
        )

    def _write(self, topic: str, data: bytes) -> None:
        self._bag.write(topic, round(1e9 * self._simulation.plant.time), data)

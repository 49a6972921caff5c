"""Recording a :class:`Simulation` on the topics that its nodes would use, by its own clock."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dlo_model import poses
from dlo_model.arrays import Array
from dlo_model.goals import Feedback, Goal, Result
from dlo_model.signals import MarkerFrame, Reference
from dlo_tools.loop import Simulation
from dlo_tools.recording import goal_events, topics
from dlo_tools.recording.writer import BagWriter

TF_PERIOD, TRUTH_PERIOD, DIAGNOSTICS_PERIOD = 0.04, 0.1, 0.5  # s
_STATIONS = tuple(np.linspace(0, 1, 101))
_USE_INDEX, _USE_BOTH = 1, 2  # of mocap4r2_msgs/Marker
_OK, _ERROR = 0, 2  # of diagnostic_msgs/DiagnosticStatus


class SimulationRecorder:
    """It records every control period from now on, and the goals that go through :meth:`reach`."""

    def __init__(self, simulation: Simulation, bag: BagWriter) -> None:
        self._simulation, self._bag, self._cell = simulation, bag, simulation.cell
        self._drivers = {arm: self._cell.driver(arm) for arm in self._cell.arms}
        self._goals = self._frames = 0
        self._before = -1.0
        self._reference: Reference | None = None
        world, arms = self._cell.world_frame, self._cell.arms.values()
        self._write_links(topics.STATIC_TF, [(world, a.base_frame, a.base.matrix) for a in arms])
        simulation.watchers.append(self._record)

    def reach(self, goal: Goal, on_feedback: Callable[[Feedback], None] = lambda _: None) -> Result:
        self._goals += 1
        goal_id, info = self._goals.to_bytes(16), {"stamp": self._simulation.plant.time}

        def write_status(status: int) -> None:
            entry = {"goal_info": info | {"goal_id": goal_id}, "status": status}
            self._write(topics.GOAL_STATUS, {"status_list": [entry]})

        def hear(feedback: Feedback) -> None:
            self._write(topics.FEEDBACK, {"goal_id": goal_id, "feedback": feedback})
            on_feedback(feedback)

        self._write(topics.GOAL, goal_events.goal_event(goal_id, goal))
        write_status(goal_events.EXECUTING)
        result = self._simulation.reach(goal, hear)
        write_status(goal_events.action_status(result))
        self._write(topics.RESULT, goal_events.result_event(goal_id, result))
        return result

    def _record(self, simulation: Simulation) -> None:
        now, before = simulation.plant.time, self._before
        self._before = now
        self._write_sensors()
        self._write_control()
        if now // TF_PERIOD != before // TF_PERIOD:
            pairs = zip(self._cell.arms.values(), simulation.estimate.grasps, strict=True)
            links = [
                (arm.base_frame, arm.grasp_frame, poses.inverse(arm.base.matrix) @ grasp.pose)
                for arm, grasp in pairs
            ]
            self._write_links(topics.TF, links)
        if now // TRUTH_PERIOD != before // TRUTH_PERIOD:
            frames = simulation.plant.rod.at(simulation.plant.q, _STATIONS).poses
            self._write(topics.TRUE_CENTRELINE, self._stamped({"poses": frames}))
        if now // DIAGNOSTICS_PERIOD != before // DIAGNOSTICS_PERIOD:
            self._write_diagnostics()

    def _write_sensors(self) -> None:
        plant = self._simulation.plant
        for i, (arm, driver) in enumerate(self._drivers.items()):
            state = {
                "header": {"stamp": plant.time},
                "name": driver.joints,
                "position": plant.joints[i],
                "velocity": plant.speeds[i],
                "effort": plant.measured_torques(i),
            }
            self._write(driver.joint_states, state)
            self._write(topics.TRUE_WRENCH(arm), self._stamped({"wrench": plant.wrenches[i]}))
        for frame in self._simulation.markers:
            self._write_markers(frame)

    def _write_markers(self, frame: MarkerFrame) -> None:
        """In the cameras' frame, where a hidden marker may lie at exactly the origin."""
        points = frame.positions
        if pose := self._cell.mocap.pose:
            points = (points - pose.position) @ pose.matrix[:3, :3] * points.any(1, keepdims=True)
        markers = [
            {
                "id_type": _USE_BOTH if name else _USE_INDEX,
                "marker_index": index,
                "marker_name": name,
                "translation": point,
            }
            for name, index, point in zip(frame.names, frame.indices, points, strict=True)
        ]
        self._frames += 1
        message = {"time": frame.time, "frame_number": self._frames, "markers": markers}
        self._write(topics.markers_topic(self._cell), self._stamped(message))

    def _write_control(self) -> None:
        simulation = self._simulation
        estimate, state = simulation.estimate, simulation.controller.state
        assert state is not None
        if simulation.reference is not self._reference:
            self._reference = simulation.reference
            self._write(topics.REFERENCE, self._reference)
        grasps = [self._stamped(vars(grasp)) for grasp in estimate.grasps]
        self._write(topics.SHAPE, self._stamped(vars(estimate) | {"grasps": grasps}))
        for arm, command in zip(self._cell.arms, simulation.commands, strict=False):
            self._write(topics.GRASP_COMMAND(arm), self._stamped(vars(command)))
        for fault in simulation.faults:
            self._write(topics.FAULT, fault)
        self._write(topics.CONTROLLER_STATE, self._stamped(vars(state)))

    def _write_diagnostics(self) -> None:
        """Of the arms alone: the other topics say all that is known of the rest."""
        reflexes = zip(self._cell.arms, self._simulation.plant.reflexes, strict=True)
        problem = "; ".join(f"the {arm} arm has stopped on {why}" for arm, why in reflexes if why)
        status = {"name": "dlo: simulator", "hardware_id": "dlo", "message": problem or "running"}
        status_list = [status | {"level": _ERROR if problem else _OK}]
        self._write(topics.DIAGNOSTICS, self._stamped({"status": status_list}))

    def _write_links(self, topic: str, links: Iterable[tuple[str, str, Array]]) -> None:
        transforms = [
            self._stamped({"child_frame_id": child, "transform": matrix}, parent)
            for parent, child, matrix in links
        ]
        self._write(topic, {"transforms": transforms})

    def _stamped(self, fields: dict[str, Any], frame: str = "") -> dict[str, Any]:
        """With a header of their own ``time``, or else of now."""
        stamp = fields.get("time", self._simulation.plant.time)
        return fields | {"header": {"stamp": stamp, "frame_id": frame or self._cell.world_frame}}

    def _write(self, topic: str, value: Any) -> None:
        self._bag.write(topic, round(1e9 * self._simulation.plant.time), value)

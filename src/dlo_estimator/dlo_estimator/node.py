"""The estimator node: answers each set of grasp states with the cable's shape."""

from functools import lru_cache

from mocap4r2_msgs.msg import Markers

from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame, image_of, lens_of
from dlo_core.errors import InputError, SolveError
from dlo_core.faults import Fault, FaultCode
from dlo_core.formats import Cell
from dlo_core.signals import GONE, MISFIT, Health, MarkerFrame, NodeStatus, ShapeEstimate
from dlo_estimator.estimator import Estimator
from dlo_estimator.live import CameraClocks, estimate_live
from dlo_estimator.warm_up import load_estimator_kernels
from dlo_interfaces import msg
from dlo_messages import Level, decode_grasp_state, decode_markers, encode_shape
from dlo_ros import (
    RELIABLE,
    CameraFeed,
    Diagnosis,
    FrameListener,
    Mailbox,
    SupervisedNode,
    offer_trials,
    run,
    scheduling,
)
from dlo_supervisor.timeouts import IDLE_WAIT

MOST_RETAKES = 4
_DIAGNOSES = {
    Health.TRACKING: (Level.OK, "tracking every marker"),
    Health.DEGRADED: (Level.OK, "tracking some of the markers"),
    Health.MODEL_ONLY: (Level.WARN, "the markers are lost: the shape comes from the grasps alone"),
    Health.LOST: (Level.ERROR, MISFIT),
}
_WITH_DEPTH = {
    Health.TRACKING: (Level.OK, "tracking the cable"),
    Health.DEGRADED: (Level.OK, "tracking a part of the cable"),
    Health.MODEL_ONLY: (
        Level.WARN,
        "no camera sees the cable: the shape comes from the grasps alone",
    ),
    Health.LOST: (Level.ERROR, GONE),
}


class EstimatorNode(SupervisedNode):
    priority = scheduling.ESTIMATOR

    def __init__(self) -> None:
        super().__init__("estimator")
        load_estimator_kernels(with_depth=bool(self.cell.cameras))
        self._estimator = Estimator(self.cell)
        self._estimate: ShapeEstimate | None = None
        self._session = 0
        self._frames = FrameListener(self, self.cell, static_only=True)
        self._to_world = lru_cache(maxsize=1)(self._look_up)
        self._markers = Mailbox(self, Markers, self.cell.mocap.topic, raw=True)
        cameras, self._clocks = self.cell.cameras.items(), CameraClocks(self.cell)
        self._cameras = [CameraFeed(self, name, camera, self._frames) for name, camera in cameras]
        self._grasps = {
            name: Mailbox(self, msg.GraspState, self.topics.grasp_state(name), raw=True)
            for name in self.cell.arms
        }
        self._awaited = list(self._grasps.values())
        self._shapes = self.create_publisher(msg.Shape, self.topics.shape, RELIABLE)
        offer_trials(self, self._adopt)

    def cycle(self) -> None:
        """With any bridge silent there is no estimate, so no command, and every arm holds."""
        while self._awaited:
            if self._awaited[-1].wait(IDLE_WAIT) is None:
                return
            self._awaited.pop()
        self._awaited = list(self._grasps.values())
        markers = self._take_together()
        before = self._estimate
        try:
            grasps = [decode_grasp_state(box.latest) for box in self._grasps.values()]
        except InputError as error:
            self.complain(f"no estimate: {error}")
            return
        time, self._session = grasps[0].time, max(grasp.session for grasp in grasps)
        self._estimate = estimate_live(
            self._estimator, self.cell, grasps, self._in_world(markers, time), self._depth(time)
        )
        self._shapes.publish(encode_shape(self._estimate, self.cell.world_frame))
        self.ticks += 1
        is_newly_lost = before and before.health != Health.LOST == self._estimate.health
        if before and is_newly_lost and self.cell.markers:
            self.get_logger().warning(
                f"the markers stopped fitting at {time:.3f} s, {1e3 * (time - before.time):.0f} ms"
                f" after the last estimate: {self._estimate.markers_used} still fit, within"
                f" {1e3 * self._estimate.residual:.1f} mm RMS"
            )

    def status(self) -> NodeStatus:
        silent = " and ".join(
            name for name, box in self._grasps.items() if box.age > 1 and not box.take()
        )
        problem = Fault(FaultCode.COMMANDS_LOST, f"the {silent} bridge is silent")
        return NodeStatus("estimator", problem=problem if silent else None)

    def stop_the_cell(self, fault: Fault) -> None:
        self.faults.report(fault.ending(self._session))

    def diagnose(self) -> Diagnosis:
        if problem := self.status().problem:
            return Diagnosis(Level.ERROR, problem.cause)
        if (estimate := self._estimate) is None:
            return Diagnosis(Level.WARN, "no estimate yet")
        values: dict[str, object] = {
            "markers used": estimate.markers_used,
            "marker age (s)": self._markers.age,
            "residual (m)": estimate.residual,
            "uncertainty (m)": estimate.uncertainty,
        }
        return Diagnosis(*(_WITH_DEPTH if self._cameras else _DIAGNOSES)[estimate.health], values)

    def _adopt(self, cell: Cell) -> None:
        if self._session:
            raise SolveError("the cell is armed")
        self._estimator = Estimator(cell)

    def _look_up(self, frame: str, _second: int) -> Array:
        """The pose of the cameras' frame. The second argument renews the cached answer."""
        return self._frames.cameras_in_world(frame)

    def _take_together(self) -> bytes | None:
        """Take the newest markers and grasp states, and give the markers.

        A pause of this process between the two would set them apart in time, and look like a slip.
        """
        markers = None
        for _ in range(MOST_RETAKES):
            markers = self._markers.take() or markers
            newer = [box.take() for box in self._grasps.values()]
            if not any(newer):
                break
        return markers

    def _depth(self, time: float) -> list[DepthFrame]:
        frames = []
        for camera in self._cameras:
            try:
                if frame := camera.take():
                    image_of(frame), lens_of(frame)  # here a bad frame costs only itself
                    frames.append(frame)
            except InputError as error:
                self.complain(f"ignored a depth frame: {error}")
        return self._clocks.aged(frames, time)

    def _in_world(self, message: bytes | None, time: float) -> MarkerFrame | None:
        if message is None:
            return None
        try:
            return decode_markers(message, time, lambda frame: self._to_world(frame, int(time)))
        except InputError as error:
            self.complain(f"ignored the markers: {error}")
            return None


def preload() -> None:
    """What forks may share: see ``dlo_bringup.forking``."""
    load_estimator_kernels()


def main() -> None:
    run(EstimatorNode)


if __name__ == "__main__":
    main()

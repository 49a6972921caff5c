"""The estimator node: answers each set of grasp states with the cable's shape."""

from functools import lru_cache

from mocap4r2_msgs.msg import Markers

from dlo_estimator.estimator import Estimator
from dlo_estimator.warm_up import load_estimator_kernels
from dlo_interfaces import msg
from dlo_model.arrays import Array
from dlo_model.errors import DloError, InputError
from dlo_model.signals import MISFIT, GraspState, Health, MarkerFrame, ShapeEstimate
from dlo_ros import topics
from dlo_ros.frames import FrameListener
from dlo_ros.mailbox import Mailbox
from dlo_ros.running import ERROR, IDLE_WAIT, OK, WARN, CellNode, Diagnosis, run
from dlo_ros.signal_messages import read_markers
from dlo_ros.streams import decode_grasp_state, encode_shape

MOST_RETAKES = 4
_DIAGNOSES = {
    Health.TRACKING: (OK, "tracking every marker"),
    Health.DEGRADED: (OK, "tracking some of the markers"),
    Health.MODEL_ONLY: (WARN, "the markers are lost: the shape comes from the grasps alone"),
    Health.LOST: (ERROR, MISFIT),
}


class EstimatorNode(CellNode):
    def __init__(self) -> None:
        super().__init__("estimator")
        load_estimator_kernels()
        self._estimator = Estimator(self.cell)
        self._estimate: ShapeEstimate | None = None
        self._frames = FrameListener(self, static_only=True)
        self._to_world = lru_cache(maxsize=1)(self._look_up)
        self._markers = Mailbox(self, Markers, self.cell.mocap.topic)
        self._grasps = {
            name: Mailbox(self, msg.GraspState, topics.GRASP_STATE(name), raw=True)
            for name in self.cell.arms
        }
        self._awaited = list(self._grasps.values())
        self._shapes = self.create_publisher(msg.Shape, topics.SHAPE, topics.RELIABLE)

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
            grasps = self._grasps_in_step()
            time = grasps[0].time
            self._estimate = self._estimator.update(time, grasps, self._in_world(markers, time))
        except DloError as error:
            self.complain(f"no estimate: {error}")
            return
        assert self._estimate  # a cell always has one
        self._shapes.publish(encode_shape(self._estimate, self.cell.world_frame))
        self.ticks += 1
        if before and before.health != Health.LOST and self._estimate.health == Health.LOST:
            self.get_logger().warning(
                f"the markers stopped fitting at {time:.3f} s, {1e3 * (time - before.time):.0f} ms"
                f" after the last estimate: {self._estimate.markers_used} still fit, within"
                f" {1e3 * self._estimate.residual:.1f} mm RMS"
            )

    def diagnose(self) -> Diagnosis:
        if silent := [name for name, box in self._grasps.items() if box.age > 1 and not box.take()]:
            return Diagnosis(ERROR, f"the {' and '.join(silent)} bridge is silent")
        if (estimate := self._estimate) is None:
            return Diagnosis(WARN, "no estimate yet")
        values: dict[str, object] = {
            "markers used": estimate.markers_used,
            "marker age (s)": self._markers.age,
            "residual (m)": estimate.residual,
            "uncertainty (m)": estimate.uncertainty,
        }
        return Diagnosis(*_DIAGNOSES[estimate.health], values)

    def _look_up(self, frame: str, _second: int) -> Array:
        """The pose of the cameras' frame. The second argument renews the cached answer."""
        pose, world = self.cell.mocap.pose, self.cell.world_frame
        return pose.matrix if pose else self._frames.lookup(world, frame or world)

    def _take_together(self) -> Markers | None:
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

    def _grasps_in_step(self) -> list[GraspState]:
        """An arm that is one state behind would stay so, cycle after cycle. Its next is on the way."""
        boxes, period = self._grasps.values(), 1 / self.cell.control.rate
        grasps = [decode_grasp_state(box.latest) for box in boxes]
        newest = max(grasp.time for grasp in grasps)
        for i, box in enumerate(boxes):
            if period / 2 < newest - grasps[i].time < 1.5 * period and box.wait(period / 2):
                grasps[i] = decode_grasp_state(box.latest)
        return grasps

    def _in_world(self, message: Markers | None, time: float) -> MarkerFrame | None:
        """Their stamp is from another machine's clock, so their age comes from the cell file."""
        if message is None:
            return None
        try:
            to_world = self._to_world(message.header.frame_id, int(time))
        except InputError as error:
            self.complain(f"ignored the markers: {error}")
            return None
        return read_markers(message, time - self.cell.mocap.delay, to_world)


def main() -> None:
    run(EstimatorNode)


if __name__ == "__main__":
    main()

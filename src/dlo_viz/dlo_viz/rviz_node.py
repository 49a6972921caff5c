"""The display node: the arms, the cable and the wrenches as markers for RViz.

It only listens, and works only while someone looks. The arms are markers too, so it adds no frame
to TF that a driver might also publish.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.signals import Reference
from dlo_interfaces import msg
from dlo_messages import (
    decode_controller_state,
    decode_grasp_state,
    decode_reference,
    decode_shape,
    encode,
    header,
)
from dlo_ros import RELIABLE, CellNode, Mailbox, run
from dlo_viz.moves import move_end
from dlo_viz.solids import ANCHOR_SIDE, Solids

DISPLAY_PERIOD, LIFETIME = 0.1, 1  # s
LINE_POINTS = 41
ESTIMATE_RGBA, TARGET_RGBA = (1.0, 0.55, 0.1, 1.0), (0.2, 0.8, 0.4, 0.6)
ANCHOR_RGBA = (0.9, 0.8, 0.4, 1.0)
# The name, colour and scale (m per N m, m per N) of each half of a wrench.
ARROWS = (("torque", (0.3, 0.5, 1.0, 1.0), 0.2), ("force", (0.9, 0.2, 0.2, 1.0), 0.02))
_KINDS = {"box": Marker.CUBE, "cylinder": Marker.CYLINDER, "sphere": Marker.SPHERE}

_Fields = dict[str, Any]


class DisplayNode(CellNode):
    def __init__(self) -> None:
        super().__init__("display")
        self._rod, self._solids = self.cell.rod(), Solids(self.cell)
        self._grasps = {
            arm: Mailbox(self, msg.GraspState, self.topics.grasp_state(arm), raw=True)
            for arm in self.cell.arms
        }
        self._shapes = Mailbox(self, msg.Shape, self.topics.shape, raw=True)
        self._states = Mailbox(self, msg.ControllerState, self.topics.controller_state, raw=True)
        self._references = Mailbox(self, msg.Reference, self.topics.reference, raw=True)
        self._reference: Reference | None = None
        self._publisher = self.create_publisher(MarkerArray, self.topics.display, RELIABLE)

    def cycle(self) -> None:
        time.sleep(DISPLAY_PERIOD)
        if self._publisher.get_subscription_count():
            try:
                markers = {"markers": self._arms() + self._cables() + self._anchors()}
                self._publisher.publish(encode("visualization_msgs/MarkerArray", markers))
            except InputError as error:
                self.complain(f"nothing to show: {error}")

    def housekeep(self) -> None:
        """It has no diagnostics, so that no other node misses it when it ends."""
        self.executor.spin_once(timeout_sec=0)

    def _arms(self) -> list[_Fields]:
        markers = []
        for arm, box in self._grasps.items():
            if box.take() is None:
                continue
            state = decode_grasp_state(box.latest)
            for number, solid in enumerate(self._solids.of(arm, state.joints)):
                marker = self._marker(arm, _KINDS[solid.kind], solid.size, solid.rgba)
                markers.append(marker | {"id": number, "pose": solid.pose})
            for (name, rgba, scale), half in zip(ARROWS, state.wrench.reshape(2, 3), strict=True):
                marker = self._marker(f"{arm} {name}", Marker.ARROW, (0.008, 0.016, 0.0), rgba)
                markers.append(marker | {"points": state.pose[:3, 3] + np.outer([0, scale], half)})
        return markers

    def _anchors(self) -> list[_Fields]:
        cube = self._marker("anchors", Marker.CUBE, (ANCHOR_SIDE,) * 3, ANCHOR_RGBA)
        anchors = enumerate(self.cell.anchors.values())
        return [cube | {"id": number, "pose": anchor.matrix} for number, anchor in anchors]

    def _cables(self) -> list[_Fields]:
        markers = []
        if self._shapes.take():
            estimate = decode_shape(self._shapes.latest, self._rod.dofs, len(self._grasps))
            markers.append(self._cable("estimate", estimate.q, ESTIMATE_RGBA))
        if self._references.take():
            self._reference = decode_reference(self._references.latest)
        if self._states.take() and (state := decode_controller_state(self._states.latest)).armed:
            end = move_end(state, self._reference) or state.setpoint
            markers.append(self._cable("target", end.q, TARGET_RGBA))
        return markers

    def _cable(self, name: str, q: Array, rgba: tuple[float, ...]) -> _Fields:
        marker = self._marker(name, Marker.LINE_STRIP, (2 * self.cell.cable.radius, 0, 0), rgba)
        return marker | {"points": self._rod.centreline(q, LINE_POINTS)}

    def _marker(
        self, name: str, kind: int, size: Sequence[float], rgba: Sequence[float]
    ) -> _Fields:
        """Its stamp stays zero, which means now on any clock. It fades if its source goes silent."""
        looks = {"ns": name, "type": kind, "scale": size, "color": rgba, "lifetime": LIFETIME}
        return header(0.0, self.cell.world_frame) | looks


def main() -> None:
    run(DisplayNode)


if __name__ == "__main__":
    main()

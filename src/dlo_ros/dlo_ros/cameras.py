"""The newest frame of a depth camera, from its images or its clouds."""

from dataclasses import replace

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image, PointCloud2

from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import CameraConfig
from dlo_core.frames import FrameTree
from dlo_messages import decode_cloud, decode_depth
from dlo_ros.mailbox import Mailbox

MASK_LIFE = 0.5  # s, after which a mask is stale


class CameraFeed:
    """Of a camera whose topics are spelled out. ``frames`` place it, if its file does not."""

    def __init__(self, node: Node, name: str, camera: CameraConfig, frames: FrameTree) -> None:
        self._name, self._camera, self._frames = name, camera, frames

        def box(kind: type, topic: str | None) -> Mailbox | None:
            return Mailbox(node, kind, topic, raw=True) if topic else None

        kind, topic = (PointCloud2, camera.points) if camera.points else (Image, camera.depth)
        self.images = Mailbox(node, kind, topic or "", raw=True)
        self._info, self._mask = box(CameraInfo, camera.info), box(Image, camera.mask)

    def take(self) -> DepthFrame | None:
        """One that has not been taken yet, with its stamp for its time. Raises InputError if it is unfit."""
        if (data := self.images.take()) is None:
            return None
        if self._info is None:
            frame, frame_id = decode_cloud(self._name, data)
        elif (info := self._info.take() or self._info.latest) is None:
            raise InputError(f"the {self._name} camera has sent nothing on {self._info.topic}")
        else:
            frame, frame_id = decode_depth(self._name, data, info, self._newest_mask())
        return frame if self._camera.pose else replace(frame, pose=self._frames.in_world(frame_id))

    def _newest_mask(self) -> bytes | None:
        if self._mask and not self._mask.take() and self._mask.age > MASK_LIFE:
            raise InputError(f"the {self._name} camera has no mask on {self._mask.topic}")
        return self._mask.latest if self._mask else None

"""The simulated depth cameras on the graph, as realsense-ros publishes them."""

import numpy as np
from sensor_msgs.msg import CameraInfo, Image

from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import PlantConfig
from dlo_messages import encode_depth
from dlo_ros import RELIABLE, CellNode
from dlo_sim.depth.renderer import Renderer


class CameraPorts:
    def __init__(self, node: CellNode) -> None:
        self._node, self._publishers = node, {}
        for name, camera in node.cell.cameras.items():
            if camera.points or camera.mask:
                raise InputError(f"cameras.{name}: the simulator sends no `points` and no `mask`")
            pairs = (Image, camera.depth), (CameraInfo, camera.info)
            self._publishers[name] = [node.create_publisher(*pair, RELIABLE) for pair in pairs]
            Renderer(np.eye(4), (2, 2), PlantConfig(), np.random.default_rng(0)).render(
                np.ones((1, 7))
            )

    def publish(self, frame: DepthFrame) -> None:
        messages = encode_depth(
            frame, self._node.topics.frame(f"{frame.camera}_depth_optical_frame")
        )
        for publisher, message in reversed(
            [*zip(self._publishers[frame.camera], messages, strict=True)]
        ):
            publisher.publish(message)

"""Frames of motion capture, as mocap4r2 sends them. A hidden marker may lie at exactly the origin."""

from collections.abc import Callable

import numpy as np

from dlo_core.arrays import Array
from dlo_core.signals import MarkerFrame
from dlo_messages.codec import decode, encode
from dlo_messages.standard import header

MARKERS = "mocap4r2_msgs/Markers"
_USE_NAME, _USE_INDEX, _USE_BOTH = range(3)


def encode_markers(
    markers: MarkerFrame, number: int, frame: str, from_world: Array, typed: bool = True
) -> bytes:
    """Some drivers leave each marker's ``id_type`` unset, as this does unless ``typed``."""
    moved = markers.positions @ from_world[:3, :3].T + from_world[:3, 3]
    points = (moved * markers.positions.any(axis=1, keepdims=True)).tolist()
    entries = [
        {
            "id_type": (_USE_BOTH if name else _USE_INDEX) if typed else _USE_NAME,
            "marker_index": index,
            "marker_name": name,
            "translation": point,
        }
        for name, index, point in zip(markers.names, markers.indices, points, strict=True)
    ]
    return encode(
        MARKERS, header(markers.time, frame) | {"frame_number": number, "markers": entries}
    )


def decode_markers(data: bytes, time: float | None, pose_of: Callable[[str], Array]) -> MarkerFrame:
    """In the world, and NaN where hidden. ``pose_of`` gives the 4x4 pose of the cameras' frame.

    Without a ``time`` the frame keeps its stamp, which is from the cameras' clock.
    """
    message = decode(MARKERS, data)
    markers, to_world = message.markers, pose_of(message.header.frame_id)
    positions = np.array([marker.translation for marker in markers]).reshape(-1, 3)
    positions[~(positions.any(axis=1) & np.isfinite(positions).all(axis=1))] = np.nan
    return MarkerFrame(
        time=message.header.stamp if time is None else time,
        positions=positions @ to_world[:3, :3].T + to_world[:3, 3],
        names=tuple(marker.marker_name for marker in markers),
        indices=tuple(marker.marker_index for marker in markers),
    )

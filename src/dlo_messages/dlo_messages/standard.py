"""The standard messages that a cell publishes about itself: TF, diagnostics and the true state."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

from dlo_core.arrays import Array
from dlo_core.frames import Transform
from dlo_messages.codec import decode, encode

TF_PERIOD, DIAGNOSTICS_PERIOD = 0.04, 0.5  # s
STATUS_PREFIX = "dlo: "


class Level(IntEnum):
    """As diagnostic_msgs/DiagnosticStatus numbers them."""

    OK = 0
    WARN = 1
    ERROR = 2


def header(time: float, frame: str = "") -> dict[str, Any]:
    return {"header": {"stamp": time, "frame_id": frame}}


def encode_transforms(time: float, transforms: Iterable[Transform]) -> bytes:
    entries = [
        header(time, parent) | {"child_frame_id": child, "transform": pose}
        for parent, child, pose in transforms
    ]
    return encode("tf2_msgs/TFMessage", {"transforms": entries})


def decode_transforms(data: bytes) -> list[Transform]:
    return transforms_of(decode("tf2_msgs/TFMessage", data))


def transforms_of(message: Any) -> list[Transform]:
    """Of a TFMessage that is decoded already."""
    return [Transform(t.header.frame_id, t.child_frame_id, t.transform) for t in message.transforms]


def encode_diagnostics(
    time: float, node: str, level: Level, message: str, values: Mapping[str, object]
) -> bytes:
    pairs = [
        {"key": key, "value": f"{value:.4g}" if isinstance(value, float) else str(value)}
        for key, value in values.items()
    ]
    status = {"level": level, "name": STATUS_PREFIX + node, "message": message, "values": pairs}
    fields = header(time) | {"status": [status | {"hardware_id": "dlo"}]}
    return encode("diagnostic_msgs/DiagnosticArray", fields)


def encode_poses(time: float, frame: str, poses: Array) -> bytes:
    return encode("geometry_msgs/PoseArray", header(time, frame) | {"poses": poses})


def encode_wrench(time: float, frame: str, wrench: Array) -> bytes:
    return encode("geometry_msgs/WrenchStamped", header(time, frame) | {"wrench": wrench})

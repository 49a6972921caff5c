"""Depth frames from a ROS 2 bag, one at a time, as a bag of them is far larger than memory."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import CameraConfig, suggestion
from dlo_messages import decode_cloud, decode_depth
from dlo_recording.opening import opened_bag

_IMAGE, _CLOUD = "sensor_msgs/msg/Image", "sensor_msgs/msg/PointCloud2"
_REFUSAL = (
    "is no whole ROS 2 bag, and no folder of clouds."
    " For a recording of markers, the layout needs `markers`"
)


def read_depth_frames(
    path: Path, cameras: Mapping[str, CameraConfig], most: int | None = None
) -> Iterator[tuple[float, DepthFrame]]:
    """Each frame with its stamp for its time, after the time in s at which it was recorded.

    The ``cameras`` have their topics spelled out. With ``most``, about that many of each are given.
    """
    with opened_bag(path, _REFUSAL) as reader:
        topics = {each.topic: each.msgcount for each in reader.connections if each.msgcount}
        streams = {_absolute(one.points or one.depth): name for name, one in cameras.items()}
        extras = {
            _absolute(topic) for one in cameras.values() for topic in (one.info, one.mask) if topic
        }
        for topic in sorted({*streams, *extras} - topics.keys()):
            raise InputError(f"{path}: has nothing on {topic}; {suggestion(topic, topics):.500}")
        ours = [each for each in reader.connections if each.topic in {*streams, *extras}]
        latest, counts = {}, dict.fromkeys(streams, -1)
        for connection, arrival, data in reader.messages(ours):
            latest[topic := connection.topic] = bytes(data)
            if topic not in streams:
                continue
            counts[topic] += 1
            camera = cameras[name := streams[topic]]
            needed = [latest.get(_absolute(one)) for one in (camera.info, camera.mask) if one]
            if None in needed or counts[topic] % (topics[topic] // most + 1 if most else 1):
                continue
            decode = decode_cloud if camera.points else decode_depth
            yield arrival / 1e9, decode(name, latest[topic], *needed)[0]  # type: ignore[arg-type]


def camera_in(path: Path, topic: str | None) -> CameraConfig:
    """The camera on a bag's ``topic``, or on its only one that may hold depth."""
    with opened_bag(path, _REFUSAL) as reader:
        kinds = {
            c.topic: c.msgtype
            for c in reader.connections
            if c.msgtype in (_IMAGE, _CLOUD) and c.msgcount
        }
    likely = [name for name, kind in kinds.items() if kind == _IMAGE and "depth" in name] or list(
        kinds
    )
    if not likely:
        raise InputError(
            f"{path}: has no depth images or clouds. For markers, the layout needs `markers`"
        )
    if not topic and len(likely) > 1:
        raise InputError(
            f"{path}: has {' and '.join(sorted(likely)):.300}: choose one with --topic"
        )
    if (chosen := _absolute(topic or likely[0])) not in kinds:
        raise InputError(f"{path}: has no depth on {topic!r:.60}; {suggestion(topic, kinds):.300}")
    key = "points" if kinds[chosen] == _CLOUD else "depth"
    return CameraConfig.model_validate({key: chosen}).resolved("", is_alone=True)


def _absolute(topic: str | None) -> str:
    return "/" + (topic or "").lstrip("/")

"""ROS 2 bags of mocap4r2's markers, in SQLite or MCAP. Reading them needs no ROS."""

import re
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.formats import suggestion
from dlo_recording.markers.bag_markers import MarkerCollector
from dlo_recording.markers.capture import FRAMES_PER_REPORT, Capture, Request
from dlo_recording.markers.torn_mcap import mended
from dlo_recording.markers.units import choose_units

if TYPE_CHECKING:
    from rosbags.interfaces import Connection
    from rosbags.typesys.store import Typestore

MCAP, SQLITE = b"\x89MCAP", b"SQLite format 3"
MARKER_TYPES = ("mocap4r2_msgs/msg/Markers", "mocap_msgs/msg/Markers")
# For bags from before ROS 2 Iron, which don't hold their messages' definitions.
_FIELDS = {
    "Marker": "int8 id_type\nint32 marker_index\nstring marker_name\ngeometry_msgs/Point translation",
    "Markers": "std_msgs/Header header\nuint32 frame_number\nMarker[] markers",
}


def is_bag(head: bytes) -> bool:
    return head.startswith((MCAP, SQLITE))


def read_bag(request: Request) -> Capture:
    """The times are the messages' stamps, or where those are of no use, when they were recorded."""
    collector, stamps, arrivals = MarkerCollector(request), array("q"), array("q")
    for arrival, message in _messages(request):
        stamps.append(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)
        arrivals.append(arrival)
        collector.add(message.markers)
    names, positions = collector.result()
    times = _times(request, np.asarray(stamps), np.asarray(arrivals))
    return Capture(
        "a ROS 2 bag", times, names, positions, choose_units(request, names, positions, None)
    )


def _messages(request: Request) -> Iterator[tuple[int, Any]]:
    """Each message on the markers' topic, after the time in ns at which it was recorded."""
    done = 0
    try:
        with ExitStack() as stack:
            readers = _open(request, stack)
            topic = _topic(request, [each for reader in readers for each in reader.connections])
            total = sum(connection.msgcount for connection in topic)
            request.check_size(total, len(request.layout.markers) if request.layout else 1)
            store = _typestore(topic[0])
            for reader in readers:
                ours = [each for each in reader.connections if any(each is one for one in topic)]
                for connection, arrival, data in reader.messages(ours) if ours else ():
                    yield arrival, store.deserialize_cdr(data, connection.msgtype)
                    done += 1
                    if done % FRAMES_PER_REPORT == 0:
                        request.progress(done / max(total, done))
    except InputError:
        raise
    except Exception:  # a damaged bag fails in SQLite, zstd, LZ4 or any of the parsers
        where = f"at message {done + 1}" if done else "as a bag"
        advice = "if its recorder was killed, try `ros2 bag reindex` or `mcap recover`"
        raise request.error(f"can't be read {where}; {advice}") from None


def _open(request: Request, stack: ExitStack) -> list[Any]:
    """A reader for a whole bag, or one for each file of a bag that has lost its metadata."""
    from rosbags.rosbag2 import Reader
    from rosbags.rosbag2.storage_mcap import McapReader
    from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

    path = request.path
    files = [*path.glob("*.mcap*"), *path.glob("*.db3*")] if path.is_dir() else [path]
    request.check_bytes(sum(file.stat().st_size for file in files))
    if path.is_dir() and (path / "metadata.yaml").exists():
        return [stack.enter_context(Reader(path))]
    readers = []
    for file in sorted(files, key=_number_in_bag):
        with file.open("rb") as opened:
            head = opened.read(len(SQLITE))
        if is_bag(head):
            if (whole := stack.enter_context(mended(file))) != file:
                request.notes.append(f"{file.name} is cut short, so only its whole part is read.")
            readers.append(
                reader := McapReader(whole) if head.startswith(MCAP) else Sqlite3Reader(file)
            )
            reader.open()
            stack.callback(reader.close)
    if not readers:
        raise request.error("is a folder, but not a bag: it has no .mcap or .db3 file")
    return readers


def _number_in_bag(file: Path) -> int:
    return int(re.findall(r"[0-9]+", f"0 {file.stem}")[-1])


def _topic(request: Request, connections: list["Connection"]) -> list["Connection"]:
    filled = [each for each in connections if each.msgtype in MARKER_TYPES and each.msgcount]
    topics = sorted({connection.topic for connection in filled})
    if not topics:
        others = ", ".join(sorted({connection.topic for connection in connections})) or "none"
        raise request.error(
            f"has no messages of type {MARKER_TYPES[0]}; its topics are {others:.500}"
        )
    if not request.topic and len(topics) > 1:
        raise request.error(f"has markers on {' and '.join(topics)}: choose one with --topic")
    wanted = (request.topic or topics[0]).lstrip("/")
    if not (chosen := [each for each in filled if each.topic.lstrip("/") == wanted]):
        raise request.error(
            f"has no markers on {request.topic!r}; {suggestion(request.topic, topics)}"
        )
    return chosen


def _typestore(connection: "Connection") -> "Typestore":
    from rosbags.interfaces import MessageDefinitionFormat
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    package = connection.msgtype.partition("/")[0]
    types: dict[str, Any] = {}
    for name, fields in _FIELDS.items():
        types |= get_types_from_msg(fields, f"{package}/msg/{name}")
    if connection.msgdef.format == MessageDefinitionFormat.MSG and connection.msgdef.data:
        types |= get_types_from_msg(connection.msgdef.data, connection.msgtype)
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register({name: fields for name, fields in types.items() if name not in store.types})
    return store


def _times(request: Request, stamps: Array, arrivals: Array) -> Array:
    if request.rate:
        return np.arange(len(stamps)) / request.rate
    stalls = np.diff(stamps / 1e9) <= 0
    if not stalls.any():
        return stamps / 1e9
    cause = f"The stamp of message {stalls.argmax() + 2} is not after the one before"
    if (np.diff(arrivals / 1e9) <= 0).any():
        raise request.error(f"{cause.lower()}, and the times of recording repeat too: give --rate")
    request.notes.append(f"{cause}, so the times are those at which the messages were recorded.")
    return arrivals / 1e9

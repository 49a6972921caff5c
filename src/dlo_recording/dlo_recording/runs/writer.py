"""Writing an MCAP bag as rosbag2 does, in chunks so short that a crash loses little."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from mcap.writer import Writer

from dlo_core.errors import InputError
from dlo_messages import message_types, stored_name
from dlo_recording.runs.channels import channels
from dlo_recording.runs.configuration import METADATA_NAME, Configuration

CHUNK_TIME = 500_000_000  # ns
_NO_LIMIT = {"sec": 0, "nsec": 0}
# Reliable and transient local, in the numbers that every release of rosbag2 reads.
_LATCHED_QOS = {
    "history": 1,
    "depth": 100,
    "reliability": 1,
    "durability": 1,
    "deadline": _NO_LIMIT,
    "lifespan": _NO_LIMIT,
    "liveliness": 1,
    "liveliness_lease_duration": _NO_LIMIT,
    "avoid_ros_namespace_conventions": False,
}


class BagWriter:
    """A new bag. Times are in ns. One that has no message when it is closed is removed.

    Raises:
        InputError: If the file exists, or can't be written, then or later.
    """

    def __init__(self, path: str | Path, configuration: Configuration) -> None:
        self.path, self.count = Path(path), 0
        self.cell, self.topics = configuration.placed_cell, configuration.topics
        self._kinds = channels(self.topics, self.cell)
        self._channels: dict[str, int] = {}
        self._schemas: dict[str, int] = {}
        self._chunk_start: int | None = None
        if self.path.suffix != ".mcap":
            raise InputError(f"{path}: must end in .mcap, by which ROS tools know a bag")
        message_types()  # slow, and so done before any message waits
        with self._writing():
            self._file = self.path.open("xb")
            self._mcap = Writer(self._file)
            self._mcap.start(profile="ros2", library="dlo-control")
            self._mcap.add_metadata(METADATA_NAME, configuration.metadata())
            self._mcap.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._writing(), self._file:
            self._mcap.finish()
        if not self.count:
            self.path.unlink(missing_ok=True)

    def write(self, topic: str, time: int, data: bytes) -> None:
        self.flush_if_due(time)
        with self._writing():
            channel = self._channels.get(topic) or self._add_channel(topic)
            self._mcap.add_message(channel, time, data, time)
        self.count += 1
        if self._chunk_start is None:
            self._chunk_start = time

    def flush_if_due(self, now: int) -> None:
        if self._chunk_start is not None and abs(now - self._chunk_start) >= CHUNK_TIME:
            self._chunk_start = None
            with self._writing():
                self._mcap.flush()

    def _add_channel(self, topic: str) -> int:
        kind = self._kinds[topic]
        if (name := stored_name(message_types(), kind.kind)) not in self._schemas:
            text, _ = message_types().generate_msgdef(name, ros_version=2)
            self._schemas[name] = self._mcap.register_schema(name, "ros2msg", text.encode())
        qos = {"offered_qos_profiles": json.dumps([_LATCHED_QOS] * kind.is_latched)}
        self._channels[topic] = self._mcap.register_channel(topic, "cdr", self._schemas[name], qos)
        return self._channels[topic]

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except FileExistsError:
            raise InputError(
                f"{self.path}: exists, and a recording never replaces a file"
            ) from None
        except OSError as error:
            raise InputError(f"{self.path}: can't be written: {error.strerror}") from None

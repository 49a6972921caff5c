"""One recording, from its start until a signal or a time limit ends it."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from dlo_core.errors import DloError
from dlo_core.io import say
from dlo_recording.live.graph import GraphRecorder
from dlo_recording.runs.configuration import Configuration
from dlo_recording.runs.writer import BagWriter


def record(file: str, configuration: Configuration, duration: float = math.inf) -> BagWriter:
    """Write a new bag for ``duration`` s, or until SIGINT or SIGTERM. Gives it, closed."""
    with (
        _stop_signals() as signals,
        BagWriter(file, configuration) as bag,
        GraphRecorder(bag) as recorder,
    ):
        say(f"Recording to {bag.path}. Ctrl-C stops it.")
        deadline = time.monotonic() + duration
        while not (signals or recorder.failure) and time.monotonic() < deadline:
            time.sleep(0.1)
    if recorder.failure:
        raise DloError(recorder.failure)
    if not bag.count:
        raise DloError(
            "nothing was heard, so there is no recording: check ROS_DOMAIN_ID and the namespace"
        )
    return bag


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Only noted until the bag is closed, as `ros2 launch` may repeat a terminal's Ctrl-C."""
    signals: list[int] = []
    before = {
        number: signal.signal(number, lambda received, _: signals.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield signals
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

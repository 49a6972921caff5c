"""One pass over a recording, for all that its page shows."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any

from dlo_core.errors import InputError
from dlo_messages import STATIC_TF
from dlo_recording.runs import BagReader
from dlo_viz.report.faults import Faults
from dlo_viz.report.goals import Goals, solid
from dlo_viz.report.plots import Plots
from dlo_viz.report.replay import RADII, Replay
from dlo_viz.solids import fixtures

_EARLIEST_DATE = 10**18  # ns; a clock before 2001 is a simulation's own

Listener = Callable[[float, Any], None]


class Digest:
    """Times are in s from the first message. ``progress`` hears how many bytes are read."""

    def __init__(self, bag: BagReader, progress: Callable[[int], None]) -> None:
        self._bag, self._cell, self._topics = (
            bag,
            bag.configuration.placed_cell,
            bag.configuration.topics,
        )
        rod = bag.configuration.rod()
        self._plots, self._replay = (
            Plots(self._cell, rod),
            Replay(self._cell, self._topics, rod, bag.decode),
        )
        self._goals, self._faults = Goals(), Faults()
        self._simulated = bag.configuration.plant is not None
        self._start: int | None = None
        self._duration, self._malformed = 0.0, 0
        self._read(progress)

    def summary(self) -> dict[str, Any]:
        notes = []
        if self._bag.cut_short:
            notes.append(f"The recording is cut short or damaged after {self._duration:.1f} s.")
        if (time := self._replay.first_crossing(self._duration)) is not None:
            notes.append(f"The estimated shape passes through itself, first at {time:.1f} s.")
        if self._malformed:
            notes.append(f"Messages that are malformed, and left out: {self._malformed}.")
        return {
            "simulated": self._simulated,
            "duration": round(self._duration, 4),
            "cut_short": self._bag.cut_short,
            "notes": notes,
            **self._goals.summary(),
            **self._faults.summary(),
        }

    def page_data(self) -> dict[str, Any]:
        cell, start = self._cell, self._start or 0
        date = datetime.fromtimestamp(start // 10**9, UTC)
        return self.summary() | {
            "name": self._bag.name,
            "date": f"{date:%Y-%m-%d %H:%M:%S} UTC" if start > _EARLIEST_DATE else None,
            "configuration": self._bag.configuration.model_dump(mode="json", exclude_none=True),
            "radii": RADII,
            "obstacles": [
                solid(each.name, each.matrix, each.radius or 0, each.length or 0, each.size)
                for each in fixtures(cell)
            ],
            "frames": self._replay.frames(self._duration),
            "sections": self._plots.sections(),
            "marks": self._faults.marks(),
        }

    def _read(self, progress: Callable[[int], None]) -> None:
        listeners = self._listeners()
        for topic, nanoseconds, data in self._bag.messages(progress):
            self._start = nanoseconds if self._start is None else self._start
            time = max(0.0, (nanoseconds - self._start) / 1e9)
            self._duration, faults = max(self._duration, time), self._faults.count
            self._simulated |= topic == self._topics.true_centreline
            self._replay.add(topic, time, data)
            try:
                message = self._bag.decode(topic, data) if topic in listeners else None
                for listener in listeners.get(topic, ()):
                    listener(time, message)
            except ValueError:
                self._malformed += 1
            if self._faults.count > faults:
                self._replay.keep(time)
        if self._start is None:
            raise InputError("it ends before its first message")

    def _listeners(self) -> dict[str, list[Listener]]:
        plots, goals, faults = self._plots, self._goals, self._faults
        listeners: dict[str, list[Listener]] = {
            self._topics.shape: [plots.add_shape],
            self._topics.controller_state: [faults.add_state, plots.add_state],
            self._topics.true_centreline: [plots.add_truth, goals.add_truth],
            self._topics.feedback: [plots.add_feedback],
            self._topics.goal_event: [goals.add_request],
            self._topics.goal_status: [goals.add_statuses],
            self._topics.result_event: [goals.add_result],
            self._topics.fault: [faults.add_fault],
            self._topics.diagnostics: [faults.add_diagnostics],
            STATIC_TF: [self._replay.add_static_frames],
        }
        for arm in self._cell.arms:
            listeners[self._topics.true_wrench(arm)] = [partial(plots.add_true_wrench, arm)]
        return listeners

"""What went wrong in a run: faults, and the nodes' warnings."""

import re
from typing import Any

from dlo_messages import STATUS_PREFIX, Level
from dlo_viz.report.envelope import Envelope
from dlo_viz.report.goals import LONGEST_TEXT

MOST_ROWS, MOST_TIMES = 200, 20  # of each level, and of each row
_LEVELS = ("warning", "error", "fault")
_OTHERS = "other causes, too many to list"


class Faults:
    """Each ``add`` takes a time in s from the start, and a decoded message.

    A cause that recurs, with other figures or not, has one row. The timeline marks every time.
    """

    def __init__(self) -> None:
        self.count = 0
        """Of faults, which are what stops the arms."""
        self._rows: dict[str, dict[tuple[str, str], dict[str, Any]]] = {n: {} for n in _LEVELS}
        self._timeline = Envelope(1)
        self._diagnoses: dict[str, tuple[int, str]] = {}
        self._armed = self._raised = False
        self._session: int | None = None

    def add_fault(self, time: float, fault: Any) -> None:
        """Several nodes may raise one fault."""
        self.count += not self._raised or self._session not in (None, fault.session)
        self._session, self._raised = fault.session, True
        self._note(time, "fault", "cell", fault.cause)

    def add_state(self, time: float, state: Any) -> None:
        """The controller also disarms itself, with no fault raised."""
        if self._armed and not state.armed and not self._raised:
            self.count, self._raised = self.count + 1, True
            self._note(time, "fault", "controller", state.problem)
        if state.armed and not self._armed:
            self._raised, self._session = False, None
        self._armed = state.armed

    def add_diagnostics(self, time: float, message: Any) -> None:
        for status in message.status:
            source, now = (
                status.name.removeprefix(STATUS_PREFIX),
                (status.level, _gist(status.message)),
            )
            if status.level >= Level.WARN and now != self._diagnoses.get(source):
                level = "error" if status.level >= Level.ERROR else "warning"
                self._note(time, level, source, status.message)
            self._diagnoses[source] = now

    def summary(self) -> dict[str, Any]:
        rows = [row for level in self._rows.values() for row in level.values()]
        return {"fault_count": self.count, "faults": sorted(rows, key=lambda row: row["times"][0])}

    def marks(self) -> list[tuple[float, str]]:
        """The worst level in each short stretch of time that has any."""
        levels = enumerate(self._timeline.column(0)[1].tolist())
        step = self._timeline.step
        return [(round(i * step, 3), _LEVELS[int(level)]) for i, level in levels if level >= 0]

    def _note(self, time: float, level: str, source: str, text: str) -> None:
        rows, source, text = self._rows[level], source[:LONGEST_TEXT], text[:LONGEST_TEXT]
        if (source, _gist(text)) not in rows and len(rows) >= MOST_ROWS:
            source, text = "", _OTHERS
        new = {"level": level, "source": source, "message": text, "count": 0, "times": []}
        row = rows.setdefault((source, _gist(text)), new)
        row["count"] += 1
        row["times"] = [*row["times"][: MOST_TIMES - 1], round(time, 3)]
        self._timeline.add(time, _LEVELS.index(level))


def _gist(text: str) -> str:
    return re.sub("[0-9.]+", "", text)

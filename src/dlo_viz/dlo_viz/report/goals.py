"""The goals of a run: what each asked, and how it ended."""

from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from dlo_core.arrays import Array, checked
from dlo_core.formats import Status
from dlo_messages import UNKNOWN_ERROR, ActionStatus
from dlo_viz.report.numbers import drawable, number

MOST_GOALS = 500
LONGEST_TEXT = 500
_ENDINGS = {ActionStatus.SUCCEEDED: "ok", ActionStatus.CANCELED: "cancelled"}
_LABELS = {status.value: status.label for status in Status}


class Goals:
    """Each ``add`` takes a time in s from the start, and a decoded message."""

    def __init__(self) -> None:
        self._goals: dict[bytes, dict[str, Any]] = {}
        self._stations: dict[bytes, list[float]] = {}
        self._truth: Any = None

    def add_request(self, time: float, event: Any) -> None:
        for request in event.request:
            goal_id, asked = request.goal_id, request.goal
            placed = [t for t in asked.targets if t.use_position and not t.frame_id]
            points = [*(target.position for target in placed), *asked.centreline]
            along = np.linspace(0, 1, len(asked.centreline)).tolist()
            self._stations[goal_id] = [target.s for target in placed] + along
            self._goal(goal_id, time).update(
                asked=_in_words(asked),
                targets=points,
                obstacles=[_obstacle(obstacle) for obstacle in asked.obstacles],
            )

    def add_statuses(self, time: float, message: Any) -> None:
        """A list also names goals that ended before the recording began."""
        for entry in message.status_list:
            goal_id = entry.goal_info.goal_id
            if entry.status < ActionStatus.SUCCEEDED:
                self._goal(goal_id, time)
            elif (goal := self._goals.get(goal_id)) and goal["end"] is None:
                goal.update(end=round(time, 3), status=_ENDINGS.get(entry.status, "aborted"))
                goal["true_error"] = self._true_error(self._stations.pop(goal_id, []), goal)

    def add_result(self, time: float, event: Any) -> None:
        for request, response in zip(event.request, event.response, strict=False):
            result, goal = response.result, self._goal(request.goal_id, time)
            goal.update(
                end=round(time, 3) if goal["end"] is None else goal["end"],
                status=_LABELS.get(result.status, str(result.status)),
                message=result.message[:LONGEST_TEXT],
                error=None if result.error == UNKNOWN_ERROR else number(result.error),
                margin=number(result.certificate.stability_margin) if result.centreline else None,
            )

    def add_truth(self, _time: float, truth: Any) -> None:
        self._truth = truth

    def summary(self) -> dict[str, Any]:
        """Where there are too many to list, those that were met are the first to be left out."""
        goals = list(self._goals.values())
        listed = sorted(goals, key=lambda goal: goal["status"] == "ok")[:MOST_GOALS]
        return {
            "goal_count": len(goals),
            "goals_met": sum(goal["status"] == "ok" for goal in goals),
            "goals": [
                goal | {"targets": drawable(goal["targets"])}
                for goal in sorted(listed, key=lambda goal: goal["number"])
            ],
        }

    def _goal(self, goal_id: bytes, time: float) -> dict[str, Any]:
        if goal_id not in self._goals:
            self._goals[goal_id] = {
                "number": len(self._goals) + 1,
                "start": round(time, 3),
                "status": "unfinished",
                "targets": [],
                "obstacles": [],
            } | dict.fromkeys(("end", "asked", "message", "error", "true_error", "margin"))
        return self._goals[goal_id]

    def _true_error(self, stations: list[float], goal: dict[str, Any]) -> float | None:
        """The worst target's distance from the simulator's latest centreline, in m."""
        if not (stations and self._truth):
            return None
        points = [pose[:3, 3] for pose in self._truth.poses]
        curve = CubicSpline(np.linspace(0, 1, len(points)), points)
        return number(np.linalg.norm(curve(stations) - goal["targets"], axis=1).max())


def solid(name: str, pose: Array, radius: float, length: float, size: Any) -> dict[str, Any]:
    """An obstacle for the page: a box's eight corners, or the two ends of a capsule or a sphere."""
    if radius:
        points = np.outer([-length / 2, length / 2], [0, 0, 1])
    else:
        points = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * size
    corners = drawable(points @ pose[:3, :3].T + pose[:3, 3])
    return {"name": name[:LONGEST_TEXT], "radius": number(radius), "points": corners}


def _obstacle(message: Any) -> dict[str, Any]:
    pose = checked("an obstacle's pose", message.pose, 4, 4)
    return solid(message.name, pose, message.radius, message.length, message.size)


def _in_words(goal: Any) -> str:
    parts = [
        f"s = {target.s:g} "
        + ("to ({:g}, {:g}, {:g})".format(*target.position) if target.use_position else "turned")
        + (f" in {target.frame_id}" if target.frame_id else "")
        for target in goal.targets
    ]
    parts += ["a centreline"] * bool(goal.centreline) + ["plan only"] * goal.plan_only
    return ", ".join(parts)[:LONGEST_TEXT]

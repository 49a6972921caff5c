"""The frames of the 3D replay: a bounded number, however long the run."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell
from dlo_core.frames import FrameTree
from dlo_core.signals import JOINTS
from dlo_franka import CAPSULE_RADII, Arm, arms_of
from dlo_messages import Topics, transforms_of
from dlo_model import Rod, seen_crossing
from dlo_viz.moves import move_end
from dlo_viz.report.numbers import drawable

MOST_FRAMES, MOST_KEPT = 1000, 200
FRAME_PERIOD = 0.04  # s
STALE = 1.0  # s, after which a source that has gone silent is no longer drawn
REPLAY_POINTS = 33
MOST_MARKERS = 64
RADII = CAPSULE_RADII.tolist()

_Moment = tuple[float, dict[str, tuple[float, bytes]]]


class Replay:
    """It keeps messages as bytes, and decodes only those of the frames that are left at the end."""

    def __init__(
        self, cell: Cell, topics: Topics, rod: Rod, decode: Callable[[str, bytes], Any]
    ) -> None:
        self._cell, self._topics, self._rod = cell, topics, rod
        self._decode = lru_cache(maxsize=32)(decode)  # a slow topic's message serves many frames
        self._arms = [(arm, cell.driver(arm.name)) for arm in arms_of(cell)]
        self._latest: dict[str, tuple[float, bytes]] = {}
        self._moments: list[_Moment] = []
        self._kept: list[_Moment] = []
        self._period, self._tree = FRAME_PERIOD, FrameTree(cell)

    def add(self, topic: str, time: float, data: bytes) -> None:
        if not self._moments or time - self._moments[-1][0] > self._period - 1e-6:
            if len(self._moments) == MOST_FRAMES:
                self._moments, self._period = self._moments[::2], 2 * self._period
            self._moments.append((time, self._latest.copy()))
        self._latest[topic] = time, data

    def add_static_frames(self, _time: float, message: Any) -> None:
        self._tree.add(transforms_of(message))

    def keep(self, time: float) -> None:
        """Show this very moment, however far apart the other frames come to be."""
        if len(self._kept) < MOST_KEPT:
            self._kept.append((time, self._latest.copy()))

    def frames(self, end: float) -> list[dict[str, Any]]:
        moments = dict([*self._moments, *self._kept, (end, self._latest)])
        return [self._frame(time, latest) for time, latest in sorted(moments.items()) if latest]

    def first_crossing(self, end: float) -> float | None:
        """The time of the first frame whose estimate passes through itself."""
        for time, latest in [*self._moments, (end, self._latest)]:
            with suppress(KeyError, ValueError):
                shape = self._decode(self._topics.shape, latest[self._topics.shape][1])
                if seen_crossing(self._rod.centreline(shape.q), self._rod.cable.radius):
                    return time
        return None

    def _frame(self, time: float, latest: dict[str, tuple[float, bytes]]) -> dict[str, Any]:
        def fresh(topic: str) -> Any:
            heard, data = latest.get(topic, (-np.inf, b""))
            with suppress(ValueError):
                return self._decode(topic, data) if time - heard < STALE else None

        shape, reference = (
            fresh(self._topics.shape),
            latest.get(self._topics.reference, (0.0, b""))[1],
        )
        parts: dict[str, Callable[[], Any]] = {
            "arms": lambda: [
                self._arm(arm, _angles(fresh(driver.joint_states), driver.joints or (), shape, i))
                for i, (arm, driver) in enumerate(self._arms)
            ],
            "estimate": lambda: shape and self._centreline(shape.q),
            "wrenches": lambda: shape and [_arrows(grasp) for grasp in shape.grasps],
            "wanted": lambda: self._wanted(fresh(self._topics.controller_state), reference),
            "truth": lambda: _true_centreline(fresh(self._topics.true_centreline)),
            "points": lambda: _seen(getattr(shape, "points", ())),
            "markers": lambda: self._markers(fresh(self._cell.mocap.topic)),
        }
        frame: dict[str, Any] = {"time": round(time, 4)}
        for name, part in parts.items():
            frame[name] = []
            with suppress(ValueError, IndexError):  # a malformed message costs only its own part
                frame[name] = part() or []
        return frame

    def _centreline(self, q: Array) -> list[list[float]]:
        return drawable(self._rod.centreline(q, REPLAY_POINTS))

    def _arm(self, arm: Arm, joints: Array | None) -> list[list[float]]:
        """The two ends of each capsule, and last those of the fingers."""
        if joints is None:
            return []
        return drawable(arm.capsules(joints)[:, :6].reshape(-1, 3))

    def _wanted(self, state: Any, reference: bytes) -> list[list[float]]:
        """Where the move under way ends, or else the setpoint."""
        if not (state and state.armed):
            return []
        move: Any = self._decode(self._topics.reference, reference) if reference else None
        return self._centreline((move_end(state, move) or state.setpoint).q)

    def _markers(self, message: Any) -> list[list[float]]:
        """As the estimator places them."""
        if message is None:
            return []
        to_world = self._tree.cameras_in_world(message.header.frame_id)
        points = [marker.translation for marker in message.markers[:MOST_MARKERS]]
        seen = np.reshape(drawable([point for point in points if any(point)]), (-1, 3))
        return drawable(seen @ to_world[:3, :3].T + to_world[:3, 3])


def _angles(state: Any, names: tuple[str, ...], shape: Any, grasp: int) -> Array | None:
    """From the driver, which goes on when a node fails, or else from the bridge's report."""
    by_name = dict(zip(state.name, state.position, strict=False)) if state else {}
    candidates = [[by_name.get(name, np.nan) for name in names]]
    candidates += [shape.grasps[grasp].joints] if shape else []
    usable = (np.array(row) for row in candidates if len(row) == JOINTS and np.isfinite(row).all())
    return next(usable, None)


def _seen(numbers: tuple[float, ...]) -> list[list[float]]:
    points = np.reshape(numbers, (-1, 3))
    return drawable(points[np.isfinite(points).all(axis=1)][:MOST_MARKERS])


def _arrows(grasp: Any) -> list[list[float]]:
    """The grasp point, the torque and the force."""
    return drawable([*grasp.pose[:3, 3], *grasp.wrench])


def _true_centreline(truth: Any) -> list[list[float]]:
    frames = truth.poses if truth else ()
    return drawable([pose[:3, 3] for pose in frames[:-1:4] + frames[-1:]])

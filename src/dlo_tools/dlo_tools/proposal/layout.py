"""Where and how the arms hold the cable, where its markers go, and the start."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from dlo_core.errors import SolveError
from dlo_core.formats import Cell
from dlo_planner import ROOMY, Start, find_start, start_of
from dlo_tools.proposal.measurements import Measurements

USUAL_MARKERS = 5
MARKER_HEIGHT = 0.005  # m from the cable's surface to a marker's centre
BESIDE_A_HAND = 0.05  # m along the cable, within which a hand hides a marker
END_SLOPES = (45, 0, 90)  # degrees out of the palm's plane, at which an end may leave the fingers
# By the count of arms, and whether there is a socket. A long tail would reach the table.
HOLDS: dict[tuple[int, bool], list[tuple[float, ...]]] = {
    (1, False): [(0.0,), (0.25,), (0.5,)],
    (1, True): [(1.0,), (0.75,), (0.5,)],
    (2, False): [(0.0, 1.0), (0.15, 0.85)],
    (2, True): [(0.5, 1.0), (0.35, 1.0), (0.65, 1.0)],
}
WORTH_A_CHANGE = 0.2  # of the room, as the first holds and grips are the plainest


def propose(given: Measurements, progress: Callable[[str], None] = lambda _: None) -> Cell:
    """The plainest cell that starts with room to move. Raises :class:`SolveError` if none starts."""
    best: tuple[Cell, Start] | None = None
    failures = []
    for cell in _candidates(given):
        progress(
            f"finding a start, with the cable held at s = {' and '.join(map(str, cell.grasps))}"
        )
        try:
            start = find_start(cell)
        except SolveError as error:
            failures.append(str(error).rpartition(". Change")[0])
            continue
        if best is None or start.room > best[1].room + WORTH_A_CHANGE:
            best = cell, start
        if best[1].room >= ROOMY - WORTH_A_CHANGE:
            break
    if best is None:
        options = "--base" + ", --socket" * bool(given.socket)
        raise SolveError(
            f"{failures[0]}. Change {options} or --table, or check the cable's figures"
        )
    cell, start = best
    homes = zip(cell.arms.items(), start.joints.tolist(), strict=True)
    cell = cell.replace(arms={name: arm.replace(home=home) for (name, arm), home in homes})
    if given.camera:
        x, y, z = start_of(cell).centreline().mean(axis=0) - given.camera
        angles = np.degrees([np.arctan2(z, np.hypot(x, y)) - np.pi / 2, 0.0, np.arctan2(-x, y)])
        pose = {"position": given.camera, "rpy_deg": angles.round(1).tolist()}
        cell = cell.replace(cameras={"front": {"pose": pose}})
    return cell


def _candidates(given: Measurements) -> Iterator[Cell]:
    names = ("left", "right") if len(given.base) == 2 else ("main",)
    robots = given.robot * len(names)
    for holds, slope in product(HOLDS[len(names), bool(given.socket)], END_SLOPES):
        if slope != END_SLOPES[0] and not {0.0, 1.0} & set(holds):
            continue
        arms = {
            name: {
                "robot": robot,
                "s": s,
                "base": {"position": base[:3], "rpy_deg": (0, 0, (*base, 0)[3])},
                "grip": {"rpy_deg": _grip(s, slope)},
                "base_frame": f"{name[0].upper()}B",
                "grasp_frame": f"{name[0].upper()}EE",
            }
            for name, robot, s, base in zip(names, robots, holds, given.base, strict=False)
        }
        fields: dict[str, Any] = {
            "cable": given.cable,
            "arms": arms,
            "anchors": {"socket": _socket(given.socket)} if given.socket else {},
            "markers": _markers(given, [*holds, *[0.0] * bool(given.socket)]),
            "limits": {"table_height": given.table, "speed": 0.1},
        }
        yield Cell(**fields)


def _grip(s: float, slope: int) -> tuple[int, int, int]:
    """The cable lies between the fingers, with its z axis toward the wrist. Only an end can slope."""
    if s == 0:
        return 180, -slope, 0
    return (0, 180 - slope * (s == 1), 0) if s > 0.5 else (180, 0, 0)


def _socket(numbers: tuple[float, ...]) -> dict[str, Any]:
    x, y, z = numbers[3:]
    angles = np.degrees([0.0, -np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return {"s": 0.0, "position": numbers[:3], "rpy_deg": (angles.round(2) + 0.0).tolist()}


def _markers(given: Measurements, holds: list[float]) -> dict[str, Any]:
    """Evenly between the held ends, up to the very tip of a free one, and on top of the cable."""
    first, last = int(0.0 in holds), int(1.0 in holds)
    count = USUAL_MARKERS * (not given.camera) if given.markers is None else given.markers
    places = np.linspace(0, 1, count + first + last)[first:][:count]
    margin = min(BESIDE_A_HAND / given.length, 0.1)
    for s in set(holds) - {0.0, 1.0}:
        hidden = np.abs(places - s) < margin
        places[hidden] = s + np.copysign(2 * margin, places[hidden] - s)
    offset = (0.0, round(given.diameter / 2 + MARKER_HEIGHT, 4))
    return {
        f"m{number}": {"s": s, "offset": offset}
        for number, s in enumerate(np.sort(places).round(3).tolist(), 1)
    }

"""The cable, the grippers and the arms' links as capsules, and obstacles as solids."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import Obstacle
from dlo_core.kernels import between_segments
from dlo_franka import ARM_CAPSULES
from dlo_planner.distances import from_box
from dlo_planner.space import SEGMENTS, ConfigurationSpace, GraspConfiguration
from dlo_planner.stack import Stack, lengths

HAND = 7  # the link that turns and moves with a grasp
GRIPPER = 8  # counts as the link after an arm's last


@dataclass(frozen=True)
class Body:
    """A segment of the cable, which has no ``grasp``, or a part of what holds it there."""

    name: str
    radius: float
    grasp: int | None = None
    link: int = GRIPPER


class Bodies:
    """The cable's segments first, then a sphere around each grasp, then each arm's capsules."""

    def __init__(self, space: ConfigurationSpace, gripper_radius: float, gap: float) -> None:
        """The cable need not keep ``gap`` m from solids where it leaves an anchor."""
        self._held, cable = space.held, space.held.rod.cable
        self.all = [Body("the cable", cable.radius)] * SEGMENTS
        for i in range(space.held.count):
            name = f"the {space.arms[i].name} gripper" if space.arms else f"gripper {i}"
            self.all.append(Body(name, gripper_radius, i))
        for i, arm in enumerate(space.arms):
            self.all += [
                Body(f"the {arm.name} arm's {c.name}", c.radius, i, c.link) for c in ARM_CAPSULES
            ]
        self.radii = np.array([body.radius for body in self.all])
        middles = (np.arange(SEGMENTS) + 0.5) / SEGMENTS
        beyond = np.abs(middles[:, None] - space.held.rod.anchors) - 0.5 / SEGMENTS
        self.from_anchor = np.full(len(self.all), np.inf)
        """How much cable lies between each body and an anchor, in m."""
        self.from_anchor[:SEGMENTS] = cable.length * beyond.min(axis=1, initial=np.inf)
        moves = np.array([body.link > 1 for body in self.all])
        moves[:SEGMENTS] = space.held.is_movable(middles)
        self.moving = np.flatnonzero(moves & (self.from_anchor > 1.5 * (gap + cable.radius)))
        """The bodies that a plan can move."""
        self.segments = lru_cache(maxsize=4)(lambda config: Stack([config]).segments[0])
        """A configuration's (bodies, 2, 3) end points."""

    def pairs(self, gap: float) -> NDArray[np.int64]:
        """The (n, 2) pairs to keep ``gap`` metres apart: all but those that are neighbours by nature."""
        parts = tuple((-1 if x.grasp is None else x.grasp, x.link, x.radius) for x in self.all)
        return _pairs(parts, self._held.grasps, self._held.rod.cable.length, gap)

    def sweep(self, a: GraspConfiguration, b: GraspConfiguration) -> float:
        """How far any body moves between two configurations, in m."""
        return float(lengths(self.segments(a) - self.segments(b)).max())

    def point_jacobian(self, config: GraspConfiguration, index: int, along: float) -> Array:
        """The (3, x) derivative of the point that lies a share ``along`` a body's axis."""
        body = self.all[index]
        if body.grasp is None:
            start, end = config.stations.jacobians[index : index + 2, 3:]
            return (start + along * (end - start)) @ config.shape_jacobian
        if body.link == GRIPPER:
            return config.grasp_jacobian[body.grasp, 3:]
        start, end = self.segments(config)[index]
        lever = start + along * (end - start) - config.equilibrium.grasp_poses[body.grasp, :3, 3]
        jacobian = poses.point_jacobians(config.arm_jacobians[body.grasp], lever)
        return jacobian[:, : body.link] @ config.joint_jacobian[body.grasp, : body.link]


@lru_cache(maxsize=4)
def _pairs(
    bodies: tuple[tuple[int, int, float], ...], grasps: tuple[float, ...], length: float, gap: float
) -> NDArray[np.int64]:
    """Each body is a grasp or -1, a link and a radius. All of a cell's plans share the answer."""
    a, b = np.triu_indices(len(bodies), 1)
    grasp, link, radii = map(np.array, zip(*bodies, strict=True))
    least, grasp_s = radii[a] + radii[b] + gap, np.array(grasps)[grasp[b]]
    from_grasp = (np.abs((a + 0.5) / SEGMENTS - grasp_s) - 0.5 / SEGMENTS) * length
    low, high = np.minimum(link[a], link[b]), np.maximum(link[a], link[b])
    cases = [
        (grasp[b] < 0, (b - a - 1) * length / SEGMENTS > 2 * least),  # the cable and itself
        (grasp[a] < 0, (link[b] < HAND) | (from_grasp > 1.5 * least)),  # the cable and an arm
        (grasp[a] == grasp[b], (low <= 2) & (high >= 6)),  # an arm and itself
    ]
    apart = np.select([case for case, _ in cases], [rule for _, rule in cases], high > 1)
    return np.column_stack([a[apart], b[apart]])


class Solid:
    """An obstacle, ready for distance queries."""

    def __init__(self, obstacle: Obstacle, name: str) -> None:
        self.name, self._pose = name, obstacle.matrix
        self._half_sizes = np.divide(obstacle.size, 2) if obstacle.size else None
        self._radius = obstacle.radius or 0.0
        half_axis = self._pose[:3, 2] * (obstacle.length or 0.0) / 2
        self._axis = self._pose[:3, 3] + np.array([[-half_axis, half_axis]])

    def contacts(self, segments: Array) -> Array:
        """The rows of :func:`between_segments`, from each segment to this solid's surface."""
        if self._half_sizes is not None:
            return from_box(segments, self._pose, self._half_sizes)
        pairs = np.column_stack([np.arange(len(segments)), np.full(len(segments), len(segments))])
        rows = between_segments(np.concatenate([segments, self._axis]), pairs)
        rows[:, 0] -= self._radius
        return rows


class Table(Solid):
    """All that is below a height, so that no path leads around or under it."""

    def __init__(self, height: float) -> None:
        self.name, self._height = "the table", height

    def contacts(self, segments: Array) -> Array:
        rows, heights = np.zeros((len(segments), 6)), segments[..., 2]
        rows[:, 0], rows[:, 1] = heights.min(axis=1) - self._height, heights.argmin(axis=1)
        rows[:, 5] = 1
        return rows


def solids_of(obstacles: tuple[Obstacle, ...]) -> list[Solid]:
    return [
        Solid(o, f"the obstacle {o.name!r}" if o.name else f"obstacle {index}, a {o.shape}")
        for index, o in enumerate(obstacles)
    ]

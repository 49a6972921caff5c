"""A tree of named frames, as TF has it: the same for a running graph and for a recording."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array, is_finite
from dlo_core.errors import InputError
from dlo_core.formats.cell import ArmConfig, Cell


class Transform(NamedTuple):
    """The 4x4 ``pose`` of the frame ``child`` in the frame ``parent``."""

    parent: str
    child: str
    pose: Array


class UnknownFrameError(InputError):
    """TF has not heard of a frame, or has no chain from it to the other one."""


class FrameTree:
    """The transform that came last counts, whatever its stamp.

    So publishers need not share a clock, and a simulation may restart. A frame of the ``cell`` may
    be named without its prefix.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell, self._by_child = cell, dict[str, Transform]()
        own = [frame for arm in cell.arms.values() for frame in (arm.base_frame, arm.grasp_frame)]
        self._own = {frame.rpartition("/")[2]: frame for frame in (cell.world_frame, *own)}
        self.parents: dict[str, set[str]] = defaultdict(set)
        """All that each frame has had. Two are a sign of rival publishers."""

    def add(self, transforms: Iterable[Transform]) -> None:
        """Those that tf2 would refuse are passed over. Like tf2, it takes ``/map`` for ``map``."""
        for parent, child, pose in transforms:
            parent, child = parent.lstrip("/"), child.lstrip("/")
            if parent and child and parent != child and is_finite(pose):
                self._by_child[child] = Transform(parent, child, pose)
                self.parents[child].add(parent)

    def resolve(self, frame: str) -> str:
        """A user's name for a frame, as TF has it. An empty one is the world."""
        name = frame.lstrip("/") or self._cell.world_frame
        return self._own.get(name, name)

    def lookup(self, target_frame: str, source_frame: str) -> Array:
        """The latest 4x4 pose of ``source_frame`` in ``target_frame``.

        Raises:
            UnknownFrameError: If no chain of transforms joins the two yet.
        """
        target, source = self.resolve(target_frame), self.resolve(source_frame)
        by_child = self._by_child.copy()  # another thread may be adding
        target_root, target_pose = _from_root(target, by_child)
        source_root, source_pose = _from_root(source, by_child)
        if target_root != source_root:
            raise UnknownFrameError(_why_unconnected(target, source, by_child))
        return np.eye(4) if target == source else poses.inverse(target_pose) @ source_pose

    def in_world(self, frame: str) -> Array:
        return self.lookup(self._cell.world_frame, frame)

    def cameras_in_world(self, frame: str) -> Array:
        """For markers that come in ``frame``. The cell file's ``mocap.pose`` overrules TF."""
        pose = self._cell.mocap.pose
        return pose.matrix if pose else self.in_world(frame)


def base_transforms(cell: Cell) -> list[Transform]:
    return [Transform(cell.world_frame, a.base_frame, a.base.matrix) for a in cell.arms.values()]


def grasp_transform(arm: ArmConfig, base: Array, grasp: Array) -> Transform:
    """From the 4x4 poses of an arm's base and its grasp in the world."""
    return Transform(arm.base_frame, arm.grasp_frame, poses.inverse(base) @ grasp)


def _from_root(frame: str, by_child: dict[str, Transform]) -> tuple[str, Array]:
    """The root of a frame's tree, and the frame's pose in it."""
    pose = np.eye(4)
    for _ in range(len(by_child) + 1):
        if frame not in by_child:
            return frame, pose
        frame, pose = by_child[frame].parent, by_child[frame].pose @ pose
    raise UnknownFrameError(f"TF has a loop through the frame {frame!r}")


def _why_unconnected(target: str, source: str, by_child: dict[str, Transform]) -> str:
    known = {*by_child, *(transform.parent for transform in by_child.values())}
    unknown = " or ".join(repr(frame) for frame in (source, target) if frame not in known)
    cause = f"no frame {unknown}" if unknown else f"no chain from {source!r} to {target!r}"
    return f"TF has {cause}; the known frames are: {', '.join(sorted(known)) or 'none yet'}"

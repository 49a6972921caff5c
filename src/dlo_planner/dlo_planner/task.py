"""A goal's targets as a weighted least-squares residual on the cable's frames."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import Target
from dlo_core.kernels import left_jacobian
from dlo_model import Configuration

_USUAL_TOLERANCES = (0.01, 0.001)  # rad and m


class Task:
    """Methods take the (targets, 4, 4) frames of the cable at ``s``, in the world."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self.targets = tuple(targets)
        self.s = tuple(target.s for target in targets)
        self._wanted = np.array([_wanted_pose(target) for target in targets])
        self._tangents = np.flatnonzero([bool(target.tangent) for target in targets])
        self._oriented = np.flatnonzero([target.rotation is not None for target in targets])
        self._active = np.zeros((len(targets), 2), bool)  # the angular part, then the linear one
        self._active[np.concatenate([self._tangents, self._oriented]), 0] = True
        self._active[:, 1] = [bool(target.position) for target in targets]
        self._tolerances = np.array([(t.angle_tolerance, t.tolerance) for t in targets])
        self.widest_tolerance = max(target.tolerance for target in targets)
        weights = np.array([[target.weight] for target in targets])
        self._weights = self._scaled(weights / weights.max() / self._tolerances)

    def evened(self) -> "Task | None":
        """This task with no target far outweighing another, or ``None`` if it is so already.

        A solver overlooks a target that is too light, even if it conflicts with none.
        """
        even = copy(self)
        # Only a very loose target stays light, since its middle may be far out of reach.
        even._weights = self._scaled(1 / np.maximum(self._tolerances / 100, _USUAL_TOLERANCES))
        return even if np.any(even._weights > 5 * self._weights) else None

    def biased(self, measured: Array, modelled: Array) -> "Task":
        """The task for a model that shows the frames ``modelled`` where they are ``measured``."""
        shifted = copy(self)
        shifted._wanted = poses.displace(self._wanted, poses.difference(modelled, measured))
        return shifted

    def errors(self, frames: Array, spread: Array | float = 0.0) -> Array:
        """Each target's angle and distance (targets, 2), in rad and m.

        They are the worst of a swing about the frames, with the amplitudes ``spread`` along each axis.
        """
        sizes = np.linalg.norm(
            (np.abs(self._deviations(frames)) + spread).reshape(-1, 2, 3), axis=2
        )
        sizes[self._tangents, 0] = 2 * np.arcsin(np.minimum(sizes[self._tangents, 0] / 2, 1))
        return sizes * self._active

    def mean_shift(self, frames: Array) -> Array:
        """The translation that brings the frames nearest to their target positions, in m."""
        shifts = (self._wanted - frames)[self._active[:, 1], :3, 3]
        return shifts.sum(axis=0) / max(len(shifts), 1)

    def excess(self, frames: Array, spread: Array | float = 0.0) -> float:
        """The worst error in units of its tolerance. The task is met at 1 or less."""
        return float((self.errors(frames, spread) / self._tolerances).max())

    def excess_of(self, steps: Array) -> float:
        """The worst of the targets' (targets, 6) ``steps``, in units of its tolerance."""
        sizes = np.linalg.norm(steps.reshape(-1, 2, 3), axis=2)
        return float((sizes * self._active / self._tolerances).max())

    def residual(self, frames: Array) -> Array:
        return (self._weights * self._deviations(frames))[self._weights > 0]

    def jacobian(self, shape: Configuration) -> Array:
        """The derivative of :meth:`residual` by the rod's coordinates."""
        return (self._weights[..., None] * self.deviation_jacobian(shape))[self._weights > 0]

    def deviation_jacobian(self, shape: Configuration) -> Array:
        """That of each target's turn and shift from where it is wanted, (targets, 6, dofs)."""
        rows = shape.jacobians.copy()
        rows[self._tangents, :3] = (
            -poses.skew(shape.poses[self._tangents, :3, 0]) @ rows[self._tangents, :3]
        )
        for i in self._oriented:
            turn = poses.difference(shape.poses[i], self._wanted[i])[:3]
            rows[i, :3] = left_jacobian(turn, True) @ rows[i, :3]
        return rows

    def _scaled(self, weights: Array) -> Array:
        """So that the strictest target's residual is in metres, or 0.1 m per rad."""
        weights = weights * self._active
        return np.repeat(weights / (weights * [10, 1]).max(), 3, axis=1)

    def _deviations(self, frames: Array) -> Array:
        deviations = poses.difference(frames, self._wanted)
        deviations[self._tangents, :3] = (frames - self._wanted)[self._tangents, :3, 0]
        return deviations


def _wanted_pose(target: Target) -> Array:
    pose = poses.pose(target.position or (0, 0, 0))
    if (rotation := target.rotation) is not None:
        pose[:3, :3] = rotation
    if target.tangent:
        pose[:3, 0] = target.tangent  # the other axes are not read
    return pose

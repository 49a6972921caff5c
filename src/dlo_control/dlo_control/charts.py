"""Charts of SO(3): three coordinates z for an orientation, and the P with dz/dt = P ω."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg import block_diag

from dlo_control import kernels
from dlo_core.arrays import Array, solve
from dlo_core.errors import SingularModelError


class Chart(ABC):
    """A chart around each of the (n, 4, 4) ``targets``. Angular velocities are in world axes."""

    def __init__(self, targets: Array) -> None:
        self.targets = targets

    @abstractmethod
    def coordinates(self, poses: Array) -> Array:
        """z in rad and the position in m, stacked for the first n ``poses``."""

    @abstractmethod
    def psi(self, coordinates: Array) -> Array:
        """diag(P(z), I) for each pose."""

    def efforts(self, coordinates: Array, wrenches: Array) -> Array:
        """Ψ⁻ᵀ times stacked ``wrenches``."""
        return solve(self.psi(coordinates).T, wrenches)


class RotationVectorChart(Chart):
    """The rotation from the target, in world axes. It is regular for all turns under π."""

    def coordinates(self, poses: Array) -> Array:
        return kernels.rotation_vector_coordinates(self.targets, np.ascontiguousarray(poses))

    def psi(self, coordinates: Array) -> Array:
        return kernels.rotation_vector_psi(np.ascontiguousarray(coordinates))

    def efforts(self, coordinates: Array, wrenches: Array) -> Array:
        return kernels.rotation_vector_efforts(*map(np.ascontiguousarray, (coordinates, wrenches)))


class ZyxChart(Chart):
    """The paper's yaw, pitch and roll, unwrapped around the target's. Singular at a pitch of ±90°."""

    def coordinates(self, poses: Array) -> Array:
        parts = []
        for target, pose in zip(self.targets, poses, strict=False):
            centre = _yaw_pitch_roll(target)
            parts += [
                centre + (_yaw_pitch_roll(pose) - centre + np.pi) % (2 * np.pi) - np.pi,
                pose[:3, 3],
            ]
        return np.concatenate(parts)

    def psi(self, coordinates: Array) -> Array:
        rows = coordinates.reshape(-1, 6)
        return block_diag(*(block for row in rows for block in (_zyx_rates(row), np.eye(3))))


def _zyx_rates(angles: Array) -> Array:
    (cos_yaw, cos_pitch), (sin_yaw, sin_pitch) = np.cos(angles[:2]), np.sin(angles[:2])
    if abs(cos_pitch) < 1e-4:
        raise SingularModelError(
            "ZYX angles are singular where a grasp points straight up or down:"
            " use the `rotation_vector` chart"
        )
    roll_rate = np.array([cos_yaw, sin_yaw, 0]) / cos_pitch
    return np.array([sin_pitch * roll_rate + [0, 0, 1], [-sin_yaw, cos_yaw, 0], roll_rate])


def _yaw_pitch_roll(r: Array) -> Array:
    sines = [r[1, 0], -r[2, 0], r[2, 1]]
    return np.arctan2(sines, [r[0, 0], np.hypot(r[0, 0], r[1, 0]), r[2, 2]])


CHARTS: dict[str, type[Chart]] = {"rotation_vector": RotationVectorChart, "zyx": ZyxChart}

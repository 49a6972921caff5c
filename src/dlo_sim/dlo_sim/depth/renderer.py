"""One camera's images of a still background and of moving capsules."""

import numpy as np
from scipy.ndimage import gaussian_filter

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.depth import Image, intrinsics_of
from dlo_core.formats import Obstacle, PlantConfig
from dlo_sim.depth.kernels import draw_capsules, spoil

FIELD_OF_VIEW = np.radians(87)  # across, as of a D435
WALL = 3.0  # m from the camera
NOISE_GRAIN = 0.8  # pixels; a stereo matcher's errors are alike among neighbours


def tube(points: Array, radius: float) -> Array:
    """The capsules along (n, 3) ``points``."""
    return np.column_stack([points[:-1], points[1:], np.full(len(points) - 1, radius)])


class Renderer:
    """At a 4x4 ``pose`` in the world, with (columns, rows) pixels. The ``plant`` gives its flaws."""

    def __init__(
        self, pose: Array, size: tuple[int, int], plant: PlantConfig, random: np.random.Generator
    ) -> None:
        (columns, rows), self._plant, self._random = size, plant, random
        focal = columns / 2 / float(np.tan(FIELD_OF_VIEW / 2))
        self._lens = focal, focal, (columns - 1) / 2, (rows - 1) / 2
        self._pose, self.intrinsics = pose, intrinsics_of(self._lens)
        pixels = np.stack(
            [*np.meshgrid(np.arange(columns), np.arange(rows)), np.ones((rows, columns))], 2
        )
        self._rays = pixels @ np.linalg.inv(self.intrinsics).T @ pose[:3, :3].T
        self._background = np.full((rows, columns), WALL, np.float32)
        # Each frame takes a window of these, as drawing afresh would cost more than all the rest.
        grains = gaussian_filter(random.normal(size=(8 * rows, columns)), NOISE_GRAIN)
        self._banks = [
            bank.astype(np.float32).ravel()
            for bank in (grains / grains.std(), random.random(grains.shape))
        ]

    def add_table(self, height: float) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            self._keep((height - self._pose[2, 3]) / self._rays[..., 2])

    def add_obstacle(self, obstacle: Obstacle) -> None:
        pose = obstacle.matrix
        if obstacle.size is None:
            half = pose[:3, 2] * (obstacle.length or 0.0) / 2
            ends = pose[:3, 3] + np.array([-half, half])
            self._draw(self._background, tube(ends, obstacle.radius or 0.0))
            return
        eye, rays = (poses.inverse(pose) @ self._pose[:, 3])[:3], self._rays @ pose[:3, :3] + 1e-12
        crossings = np.stack(
            [(side * np.array(obstacle.size) / 2 - eye) / rays for side in (-1, 1)]
        )
        entry, leaving = crossings.min(axis=0).max(axis=2), crossings.max(axis=0).min(axis=2)
        self._keep(np.where(entry < leaving, entry, np.inf))

    def render(self, capsules: Array) -> Image:
        """In m, and 0 where there is no reading. Each capsule has both ends in the world, and a radius."""
        plant, image = self._plant, self._background.copy()
        self._draw(image, capsules)
        image *= plant.depth_scale
        first = self._random.integers(len(self._banks[0]) - image.size)
        normals, draws = (bank[first:][: image.size].reshape(image.shape) for bank in self._banks)
        return spoil(image, self._lens[0], normals, draws, plant.depth_noise, plant.depth_flaws)

    def _draw(self, image: Image, capsules: Array) -> None:
        ends = (capsules[:, :6].reshape(-1, 3) - self._pose[:3, 3]) @ self._pose[:3, :3]
        draw_capsules(image, self._lens, np.column_stack([ends.reshape(-1, 6), capsules[:, 6]]))

    def _keep(self, depths: Array) -> None:
        np.minimum(self._background, np.where(depths > 0, depths, np.inf), out=self._background)

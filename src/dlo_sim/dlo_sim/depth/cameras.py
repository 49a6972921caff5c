"""A cell's depth cameras, which watch the plant."""

from collections import deque

import numpy as np

from dlo_core.depth import DepthFrame
from dlo_core.errors import InputError
from dlo_core.formats import Cell, PlantConfig
from dlo_sim.depth.renderer import Renderer, tube
from dlo_sim.plant import Plant

RATE = 30.0  # Hz
CLOCK_OFFSET, CLOCK_DRIFT = 1234.5, 1e-4  # s, and s per s: a camera has a clock of its own
SEGMENTS = 64


class DepthCameras:
    def __init__(self, cell: Cell, config: PlantConfig, seed: int = 0) -> None:
        self._renderers: dict[str, Renderer] = {}
        for number, (name, camera) in enumerate(cell.cameras.items()):
            if (pose := config.cameras.get(name, camera.pose)) is None:
                raise InputError(f"cameras.{name}: a simulation needs its `pose`")
            random = np.random.default_rng([seed, 5, number])
            self._renderers[name] = renderer = Renderer(pose.matrix, camera.size, config, random)
            if cell.limits.table_height is not None:
                renderer.add_table(cell.limits.table_height)
            for obstacle in cell.obstacles:
                renderer.add_obstacle(obstacle)
        self._ages = {name: one.delay + config.depth_lateness for name, one in cell.cameras.items()}
        self._on_the_way = {name: deque[tuple[float, DepthFrame]]() for name in cell.cameras}
        self._due = 0.0
        self.covered: set[str] = set()
        """The cameras that see nothing."""
        self.intruders = np.empty((0, 7))
        """Capsules of which the cell knows nothing, such as a hand: both ends and a radius, in m."""

    def observe(self, plant: Plant) -> list[DepthFrame]:
        """Call after every step. Gives the frames that have arrived since, with their own clock's time."""
        if not self._renderers:
            return []
        if plant.time >= self._due - 1e-9:
            self._due = max(self._due + 1 / RATE, plant.time)
            self._capture(plant)
        arrived = []
        for queue in self._on_the_way.values():
            while queue and queue[0][0] <= plant.time + 1e-9:
                arrived.append(queue.popleft()[1])
        return arrived

    def _capture(self, plant: Plant) -> None:
        cable = tube(plant.rod.centreline(plant.q, SEGMENTS + 1), plant.rod.cable.radius)
        arms = [arm.capsules(joints) for arm, joints in zip(plant.arms, plant.joints, strict=True)]
        stamp = CLOCK_OFFSET + (1 + CLOCK_DRIFT) * plant.time
        for name, renderer in self._renderers.items():
            image = renderer.render(np.vstack([cable, *arms, self.intruders]))
            image *= name not in self.covered
            frame = DepthFrame(stamp, image, renderer.intrinsics, name)
            self._on_the_way[name].append((plant.time + self._ages[name], frame))

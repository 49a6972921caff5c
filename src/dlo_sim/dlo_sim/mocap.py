"""Simulated motion capture: noisy, late, now and then blind or wrong, and labelled as a driver would."""

from collections import deque

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell, PlantConfig
from dlo_core.signals import MarkerFrame
from dlo_sim.plant import Plant

GHOST_SPREAD = 0.08  # m around a real marker, as reflections are


class Mocap:
    def __init__(self, cell: Cell, config: PlantConfig, seed: int = 0) -> None:
        self._config, self._random = config, np.random.default_rng(seed)
        self._names, markers = list(cell.markers), config.true_cell(cell).markers.values()
        self._indices = [
            i if m.index is None else m.index for i, m in enumerate(cell.markers.values())
        ]
        self._s = tuple(marker.s for marker in markers)
        self._offsets = np.array([(0, *m.offset, 1) for m in markers]).reshape(-1, 4, 1)
        self._frames_taken = 0
        self._on_the_way: deque[MarkerFrame] = deque()
        self.covered: set[str] = set()
        """The markers that no camera can see."""

    def observe(self, plant: Plant) -> list[MarkerFrame]:
        """Call after every step. Gives the frames that have arrived since, in the world frame."""
        rate = self._config.marker_rate
        while self._frames_taken <= plant.time * rate + 1e-6:
            self._frames_taken = max(self._frames_taken, int((plant.time - 0.02) * rate))
            self._on_the_way.append(self._capture(plant, self._frames_taken / rate))
            self._frames_taken += 1
        arrived, newest = [], plant.time - self._config.marker_delay + 1e-9
        while self._on_the_way and self._on_the_way[0].time <= newest:
            arrived.append(self._on_the_way.popleft())
        return arrived

    def _capture(self, plant: Plant, time: float) -> MarkerFrame:
        config, random = self._config, self._random
        q = plant.rod.integrate(plant.q, plant.v * (time - plant.time))
        frames = plant.rod.kernel_poses(q, self._s)[len(plant.rod.grid.nodes) :]
        points = (frames @ self._offsets)[:, :3, 0]
        points += random.normal(0, config.marker_noise, points.shape)
        draws = zip(self._names, random.random(len(points)).tolist(), strict=True)
        seen = np.array([d >= config.dropout and n not in self.covered for n, d in draws], bool)
        ghosts = np.empty((0, 3))
        if config.swaps and len(points) > 1 and random.random() < config.swaps:
            pair = random.choice(len(points), 2, replace=False)
            points[pair], seen[pair] = points[pair[::-1]], seen[pair[::-1]]
        if config.ghosts and len(points) and random.random() < config.ghosts:
            ghosts = random.choice(points, 1) + random.normal(0, GHOST_SPREAD, 3)
            if config.driver != "optitrack" and not seen.all():  # it is taken for a hidden marker
                points[seen.argmin()], seen[seen.argmin()] = ghosts[0], True
        return self._labelled(time, points, seen, ghosts)

    def _labelled(self, time: float, points: Array, seen: Array, ghosts: Array) -> MarkerFrame:
        driver, visible = self._config.driver, seen.nonzero()[0].tolist()
        if driver == "optitrack":
            points = self._random.permutation(np.vstack([points[seen], ghosts]))
            return MarkerFrame(time, points, ("",) * len(points), tuple(range(len(points))))
        if driver in ("vicon", "nan"):
            points[~seen] = 0.0 if driver == "vicon" else np.nan
            return MarkerFrame(time, points, tuple(self._names), (0,) * len(points))
        names = tuple("" if driver == "qualisys" else self._names[i] for i in visible)
        return MarkerFrame(
            time, points.take(visible, axis=0), names, tuple(self._indices[i] for i in visible)
        )

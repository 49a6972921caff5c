"""The cell in 3D. Nodes are named by number: a user's names appear only as labels, which are text."""

from collections import deque
from itertools import groupby
from typing import Any

import numpy as np
from viser import SceneApi

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.formats import Cell, Result
from dlo_core.io import printable
from dlo_core.signals import GraspState, MarkerFrame
from dlo_viz.solids import Solid, Solids, fixtures
from dlo_viz.viewer import meshes, style
from dlo_viz.viewer.source import Sight

POINTS = 51
# viser takes a batch's colours as linear. Solids get less, or dark parts vanish on the dark page.
DISPLAY_GAMMA, SOLID_GAMMA = 2.2, 1.4
MARKER_RADIUS = 0.009  # m
TABLE_BORDER, TABLE_THICKNESS = np.array([0.25, 0.5]), 0.04  # m
# In m, for 1 N m and for 1 N. Arrows grow as the square root, so light and heavy loads both show.
UNIT_ARROWS = np.array([[0.35], [0.3]])  # a force must outgrow the wrist that it points into
# Smaller changes are not sent, so a browser draws nothing while the cell rests.
LEAST_SHIFT, LEAST_TURN, LEAST_JITTER = 5e-4, 1e-3, 2e-3  # m, rad, m


class CellScene:
    def __init__(self, scene: SceneApi, cell: Cell) -> None:
        self._scene, self._cell = scene, cell
        self._rod, self._solids = cell.rod(), Solids(cell)
        self._drawn: dict[str, Array] = {}
        self._nodes: dict[str, Any] = {}
        self._recent_markers: deque[Array] = deque(maxlen=3)
        self._add_lights()
        self._add_table()
        self._add_obstacles()

    def show(self, sight: Sight, preview: Result | None) -> None:
        estimate, destination = sight.estimate, sight.destination
        self._show_arms(estimate.grasps)
        self._show_wrenches(estimate.grasps)
        self._show_markers(sight.markers)
        self._show_points(estimate.points)
        self._show_cable("estimate", self._rod.centreline(estimate.q, POINTS), style.CABLE, None)
        planned = refused = np.empty((0, 3))
        if preview and not preview.ok:
            refused = preview.centreline
        if preview and preview.ok:
            planned = preview.centreline
        elif destination is not None:
            planned = self._rod.centreline(destination, POINTS)
        self._show_cable("planned", planned, style.PLANNED, opacity=0.7)
        self._show_cable("refused", refused, style.REFUSED, opacity=0.5)

    def _add_lights(self) -> None:
        self._scene.configure_default_lights(enabled=False)
        self._scene.configure_environment_map(None)
        self._scene.add_light_hemisphere(
            "/sky", ground_color=(120, 126, 140), intensity=1.9, position=(0, 0, 1)
        )
        self._scene.add_light_directional(
            "/sun", intensity=2.4, cast_shadow=True, position=(-0.6, -1.0, 3.0)
        )

    def _add_table(self) -> None:
        """Without a table, a grid alone marks the level of the bases."""
        bases = np.array([arm.base.position for arm in self._cell.arms.values()])
        width, depth = (np.ptp(bases[:, :2], axis=0) + 2 * TABLE_BORDER).round(1)
        x, y, _ = (bases.min(axis=0) + bases.max(axis=0)) / 2
        if (height := self._cell.limits.table_height) is None:
            height = bases[:, 2].min()
        else:
            size, centre = (width, depth, TABLE_THICKNESS), (x, y, height - TABLE_THICKNESS / 2)
            self._scene.add_box("/table", style.TABLE, size, position=centre, cast_shadow=False)
        self._scene.add_grid(
            "/grid",
            width,
            depth,
            cell_size=0.1,
            cell_color=style.GRID,
            section_color=style.GRID,
            shadow_opacity=0.0,
            position=(x, y, height + 0.001),
        )

    def _add_obstacles(self) -> None:
        for number, obstacle in enumerate(fixtures(self._cell)):
            self._scene.add_mesh_simple(
                f"/obstacles/{number}",
                *meshes.obstacle_mesh(obstacle),
                color=style.OBSTACLE,
                opacity=0.75,
                flat_shading=obstacle.shape == "box",
                wxyz=_wxyz(obstacle.matrix),
                position=obstacle.position,
            )
            if obstacle.name:
                name = printable(obstacle.name)
                self._scene.add_label(f"/obstacles/{number}/name", name, anchor="center-center")

    def _show_arms(self, grasps: tuple[GraspState, ...]) -> None:
        joints = np.array([grasp.joints for grasp in grasps])
        if not self._has_changed("arms", joints, LEAST_TURN):
            return
        arms = zip(self._cell.arms, joints, strict=True)
        solids = [solid for arm, angles in arms for solid in self._solids.of(arm, angles)]
        for kind, alike in groupby(sorted(solids, key=_kind), _kind):
            self._show_solids(f"arms/{kind}", kind, list(alike))

    def _show_markers(self, frame: MarkerFrame | None) -> None:
        seen = frame.positions if frame else np.empty((0, 3))
        self._recent_markers.appendleft(seen[np.isfinite(seen).all(axis=1) & seen.any(axis=1)])
        points = max(self._recent_markers, key=len)  # so that a brief dropout does not flicker
        if self._has_changed("markers", points, LEAST_JITTER):
            size, rgba = [2 * MARKER_RADIUS] * 3, [part / 255 for part in style.MARKER]
            balls = [Solid("sphere", size, rgba, poses.pose(point)) for point in points]
            self._show_solids("markers", "sphere", balls)

    def _show_points(self, points: Array) -> None:
        """A little thicker than the cable, in whose axis they lie."""
        seen = points[np.isfinite(points).all(axis=1)]
        if self._has_changed("points", seen, 2 * LEAST_JITTER):
            size, rgba = [2.4 * self._cell.cable.radius] * 3, [part / 255 for part in style.POINT]
            self._show_solids(
                "points", "sphere", [Solid("sphere", size, rgba, poses.pose(p)) for p in seen]
            )

    def _show_solids(self, name: str, kind: str, solids: list[Solid]) -> None:
        """All in one node, which costs far less to move than a node each."""
        if node := self._nodes.get(name):
            node.visible = bool(solids)
        if not solids:
            return
        batch: dict[str, Any] = {
            "batched_wxyzs": np.array([_wxyz(solid.pose) for solid in solids]),
            "batched_positions": np.array([solid.pose[:3, 3] for solid in solids]),
            "batched_scales": np.array([solid.size for solid in solids]),
            "batched_colors": np.array([solid.rgba[:3] for solid in solids]) ** SOLID_GAMMA,
        }
        if node:
            for key, values in batch.items():
                setattr(node, key, values)
        else:
            self._nodes[name] = self._scene.add_batched_meshes_simple(
                f"/{name}", *meshes.unit_solid(kind), **batch, lod="off", flat_shading=kind == "box"
            )

    def _show_wrenches(self, grasps: tuple[GraspState, ...]) -> None:
        starts = np.repeat([grasp.pose[:3, 3] for grasp in grasps], 2, axis=0)
        halves = np.array([grasp.wrench for grasp in grasps]).reshape(-1, 2, 3)
        roots = np.sqrt(np.linalg.norm(halves, axis=2, keepdims=True) + 1e-12)
        arrows = np.stack([starts, starts + (UNIT_ARROWS * halves / roots).reshape(-1, 3)], axis=1)
        if not self._has_changed("wrenches", arrows, LEAST_JITTER):
            return
        if node := self._nodes.get("wrenches"):
            node.points = arrows
        else:
            colours = (np.array([style.TORQUE, style.FORCE] * len(grasps)) / 255) ** DISPLAY_GAMMA
            self._nodes["wrenches"] = self._scene.add_arrows(
                "/wrenches",
                arrows,
                colours,
                shaft_radius=0.004,
                head_radius=0.011,
                head_length=0.03,
            )

    def _show_cable(
        self, name: str, points: Array, colour: style.Colour, opacity: float | None
    ) -> None:
        if not self._has_changed(name, points, LEAST_SHIFT):
            return
        if node := self._nodes.get(name):
            node.visible = bool(len(points))
        if not len(points):
            return
        # A plan is a little thinner, so that it vanishes inside the cable that has met it.
        vertices, faces = meshes.tube(points, self._cell.cable.radius * (0.85 if opacity else 1))
        if node:
            node.vertices, node.faces = vertices, faces
        else:
            self._nodes[name] = self._scene.add_mesh_simple(
                f"/{name}", vertices, faces, color=colour, opacity=opacity, cast_shadow=not opacity
            )

    def _has_changed(self, name: str, values: Array, least: float) -> bool:
        """Whether they differ from those last drawn, which they then become."""
        drawn = self._drawn.get(name)
        comparable = drawn is not None and drawn.shape == values.shape
        if comparable and np.abs(values - drawn).max(initial=0) < least:
            return False
        self._drawn[name] = values
        return True


def _kind(solid: Solid) -> str:
    return solid.kind


def _wxyz(pose: Array) -> Array:
    return np.roll(poses.quaternion_of(pose), 1)

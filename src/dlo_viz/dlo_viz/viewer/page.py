"""The page: a scene, a panel and a target, kept up to date with a cell."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import numpy as np
from viser import ViserServer

from dlo_core.errors import DloError
from dlo_core.formats import Cell
from dlo_viz.viewer import readings, style
from dlo_viz.viewer.background import repeating
from dlo_viz.viewer.controls import TargetControls
from dlo_viz.viewer.scene import CellScene
from dlo_viz.viewer.source import Sight, Source
from dlo_viz.viewer.steering import Motion, Steering

FRAME_PERIOD, READING_PERIOD = 0.04, 0.25  # s
PANEL_WIDTH = 310  # px
CAMERA_DIRECTION = np.array([0.2, -0.92, 0.33])


class Page:
    def __init__(self, server: ViserServer, source: Source, steering: Steering) -> None:
        self._server, self._source, self._steering = server, source, steering
        gui, cell = server.gui, source.cell
        gui.configure_theme(
            dark_mode=True, show_logo=False, show_share_button=False, brand_color=style.ACCENT
        )
        gui.main_panel.dock_right()
        gui.main_panel.set_width(PANEL_WIDTH)
        _place_camera(server, cell)
        self._scene, self._readings = CellScene(server.scene, cell), readings.Readings(cell)
        # Whatever changes in height is below the buttons, so Stop never moves.
        self._badges = gui.add_html("")
        self._controls = TargetControls(server, cell.rod(), steering)
        self._verdict = gui.add_html("")
        gui.add_divider()
        self._figures = gui.add_html("")
        gui.add_divider()
        gui.add_html(readings.legend())
        self._read_at, self._may_move = -np.inf, False

    def refresh(self) -> None:
        preview, move = self._steering.preview, self._steering.move
        try:
            sight = self._source.look()
        except DloError as error:
            self._show_state(None, readings.alert(str(error)))
        else:
            with self._server.atomic():
                self._scene.show(sight, preview.result if preview else None)
            self._controls.follow(sight.estimate.q)
            if time.monotonic() - self._read_at > READING_PERIOD:
                self._show_state(sight, self._readings.of(sight))
        self._verdict.content = readings.verdict(preview, move)
        self._controls.enable(self._may_move)

    def _show_state(self, sight: Sight | None, figures: str) -> None:
        self._read_at, self._may_move = time.monotonic(), self._steering.may_move
        self._badges.content = readings.badges(sight, self._source.is_simulated(), self._may_move)
        self._figures.content = figures


@contextmanager
def showing(server: ViserServer, source: Source, motion: Motion) -> Iterator[Thread]:
    """Keep the page live until the block ends. It gives the thread that does so."""
    steering = Steering(source, motion)
    page = Page(server, source, steering)
    with steering.working(), repeating(page.refresh, FRAME_PERIOD) as thread:
        yield thread


def _place_camera(server: ViserServer, cell: Cell) -> None:
    bases = np.array([arm.base.position for arm in cell.arms.values()])
    centre, span = bases.mean(axis=0) + np.array([0, 0, 0.3]), np.ptp(bases, axis=0).max()
    camera = server.initial_camera
    camera.fov, camera.look_at = np.radians(35), centre
    camera.position = centre + (1.1 + span) * CAMERA_DIRECTION

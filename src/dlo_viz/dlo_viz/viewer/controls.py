"""The target, as a handle in the scene and as numbers in the panel, and the buttons that run it."""

from threading import RLock
from typing import Any

import numpy as np
from viser import GuiEvent, Icon, ViserServer

from dlo_core.arrays import Array
from dlo_model import Rod
from dlo_viz.viewer import style
from dlo_viz.viewer.steering import Steering

SHOWN_DIGITS = 3  # of a position in m
LEAST_DRIFT = 0.002  # m; less would rewrite the numbers under someone who is about to type


class TargetControls:
    """The target rides on the cable until it is moved, and again once it is met or s changes."""

    def __init__(self, server: ViserServer, rod: Rod, steering: Steering) -> None:
        self._rod, self._steering, self._lock = rod, steering, RLock()
        gui, scene = server.gui, server.scene
        self._handle = scene.add_transform_controls(
            "/target", 0.13, line_width=3, disable_rotations=True, depth_test=False, visible=False
        )
        scene.add_icosphere("/target/ball", 0.013, style.TARGET, subdivisions=2, cast_shadow=False)
        self._s = gui.add_slider("Target at s", 0.0, 1.0, 0.01, 0.5)
        self._position = gui.add_vector3("x, y, z (m)", (0.0, 0.0, 0.0), step=10**-SHOWN_DIGITS)
        self._run = gui.add_button("Run", icon=Icon.PLAYER_PLAY, disabled=True)
        self._stop = gui.add_button("Stop", icon=Icon.PLAYER_STOP, color="red", disabled=True)
        # viser calls coroutines in the order of their events, and plain functions in any order.
        self._handle.on_update(self._dragged)
        self._position.on_update(self._typed)
        self._s.on_update(self._slid)
        self._run.on_click(self._pressed)
        self._stop.on_click(self._pressed)

    def follow(self, q: Array) -> None:
        with self._lock:
            if self._steering.preview is None:
                point = self._rod.at(q, (self._station,)).positions[0]
                if np.abs(point - self._position.value).max() > LEAST_DRIFT:
                    self._handle.position = point
                    self._write_numbers()
                self._handle.visible = True

    def enable(self, may_move: bool) -> None:
        self._run.disabled = not (may_move and self._steering.runnable)
        self._stop.disabled = not (may_move or self._steering.move)

    @property
    def _station(self) -> float:
        return min(1.0, max(0.0, self._s.value))  # the slider's box takes any number

    async def _dragged(self, event: Any) -> None:
        if event.phase == "update":
            with self._lock:
                self._write_numbers()
                self._steering.aim(self._station, self._position.value)

    async def _typed(self, event: GuiEvent) -> None:
        if event.client:  # and not this class
            with self._lock:
                self._steering.aim(self._station, self._position.value)
                if np.isfinite(self._position.value).all():
                    self._handle.position = self._position.value

    async def _slid(self, _: GuiEvent) -> None:
        self._steering.forget()

    async def _pressed(self, event: GuiEvent) -> None:
        (self._steering.run if event.target is self._run else self._steering.stop)()

    def _write_numbers(self) -> None:
        point = self._handle.position.round(SHOWN_DIGITS) + 0.0
        self._position.value = tuple(point.tolist())  # type: ignore[misc]  # it has a setter

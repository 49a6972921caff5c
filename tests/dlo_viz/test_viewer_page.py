"""The page in a browser, on the simulation in this process."""

from contextlib import contextmanager
from unittest.mock import Mock

import numpy as np
import pytest
from viser.transforms import SO3

from dlo_tools.simulation.real_time import in_real_time
from dlo_tools.simulation.simulation import Simulation
from dlo_viz.viewer.page import showing
from dlo_viz.viewer.server import web_server
from dlo_viz.viewer.steering import Motion, Steering
from helpers import MIDPOINT
from viewing import eventually, open_page, wait_for

pytest_plugins = ["browser"]

HOSTILE = "<img src=x onerror=alert(1)> **a** {1+1} [b](c) &amp; /../"
LAMP = (0.0, 0.25, 0.23)
# What a click sends, although the button is greyed out.
FORCED_CLICK = "b => b[Object.keys(b).find(key => key.startsWith('__reactProps'))].onClick()"


@pytest.fixture
def simulation(cell):
    lamp = {"shape": "sphere", "name": HOSTILE, "position": LAMP, "radius": 0.03}
    return Simulation(cell.replace(obstacles=[lamp], markers={HOSTILE: {"s": 0.5}}), "ideal")


@contextmanager
def shown(page, simulation, simulated):
    with web_server("127.0.0.1", 0) as server, in_real_time(simulation) as source:
        source.is_simulated = lambda: simulated
        with showing(server, source, Motion.SIMULATED):
            open_page(page, server.url)
            yield server


def boxes(page):
    """Those of s, x, y and z."""
    return page.get_by_role("textbox").all()


def pixel_of(page, server, point):
    (client,) = server.get_clients().values()
    camera, canvas = client.camera, page.locator("canvas").first.bounding_box()
    x, y, depth = SO3(camera.wxyz).inverse() @ (point - camera.position)
    scale = canvas["height"] / 2 / np.tan(camera.fov / 2) / depth
    return canvas["width"] / 2 + scale * x, canvas["height"] / 2 + scale * y


def test_a_target_is_dragged_and_run_and_another_refused(page, simulation):
    with shown(page, simulation, simulated=True) as server:
        on_the_arrow = MIDPOINT + np.array([0, 0, 0.11])
        page.mouse.move(*pixel_of(page, server, on_the_arrow))
        page.mouse.down()
        page.mouse.move(*pixel_of(page, server, on_the_arrow + np.array([0, 0, 0.05])))
        page.mouse.up()
        wait_for(page, "preview", "Planned a move")
        target = np.array([float(box.input_value()) for box in boxes(page)[1:]])
        assert target - MIDPOINT == pytest.approx([0, 0, 0.05], abs=0.01)
        planned = server.scene.get_handle_by_name("/planned")
        assert np.linalg.norm(planned.vertices - target, axis=1).min() < 0.01
        assert simulation.centreline()[50] == pytest.approx(MIDPOINT, abs=0.002)

        page.get_by_role("button", name="Run").click()
        wait_for(page, "run", "Arrived")
        assert simulation.centreline()[50] == pytest.approx(target, abs=0.001)
        wait_for(page, "readings", "Goal error 0.")

        for box, value in zip(boxes(page)[2:], LAMP[1:], strict=True):
            box.fill(str(value))
        wait_for(page, "preview", "is inside")
        assert HOSTILE in page.get_by_label("preview").inner_text()
        assert server.scene.get_handle_by_name("/obstacles/0/name").text == HOSTILE
        assert page.get_by_role("button", name="Run").is_disabled()

        simulation.controller.disarm(HOSTILE)
        wait_for(page, "state", "disarmed")
        wait_for(page, "problem", HOSTILE)
        assert page.locator("img[src=x], a[href=c], .tabler-icon-share").count() == 0


def test_a_real_cell_is_previewed_but_not_moved(page, simulation, monkeypatch):
    pressed, run = Mock(), Steering.run
    monkeypatch.setattr(Steering, "run", lambda steering: (run(steering), pressed(steering.move)))
    with shown(page, simulation, simulated=False):
        wait_for(page, "state", "real cell read-only")
        s, *_, z = boxes(page)
        s.fill("0.25")
        eventually(lambda: abs(float(z.input_value()) - simulation.centreline()[25, 2]) < 0.002)
        z.fill("0.33")
        wait_for(page, "preview", "Planned a move")
        button = page.get_by_role("button", name="Run")
        assert button.is_disabled()
        button.evaluate(FORCED_CLICK)
        eventually(lambda: pressed.called)
    pressed.assert_called_once_with(None)
    assert simulation.controller.state.reference_id == 0

"""A bare cable and a depth camera, through the nodes."""

from dlo_bringup.isolation import private_domain
from dlo_tools.live import live_cell
from helpers import midpoint_goal


def test_the_cell_is_checked_and_meets_a_goal(dlo):
    goal = midpoint_goal([0.03, 0.04, 0.02])
    with private_domain(), live_cell("camera") as live:
        result = live.client.reach(goal)
        assert (result.ok, "model alone" in result.message) == (True, False), result.message
        assert live.true_error(goal) < 0.003
        code, data = dlo("check", "--cell", "camera", "--listen", 5)  # DDS may take 3 s to discover
    assert (code, data["rates"]["/camera/camera/depth/image_rect_raw"] > 0) == (0, True), data

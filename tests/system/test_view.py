"""The viewer on a graph of real processes."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from sensor_msgs.msg import JointState

from dlo_bringup.isolation import private_domain
from dlo_core.errors import DloError
from dlo_core.formats.cell import load_cell
from dlo_core.formats.goals import Status
from dlo_tools.live import live_cell
from dlo_viz.attached import attached
from dlo_viz.viewer.steering import Motion, Steering
from helpers import midpoint_goal
from viewing import eventually, open_page, serving, wait_for

pytest_plugins = ["browser"]


def sight_of(source):
    with suppress(DloError):
        return source.look()


def test_an_empty_domain_is_no_simulation(cell):
    with private_domain(), attached(cell) as source:
        assert not source.is_simulated()
        with pytest.raises(DloError, match="no estimator is heard"):
            source.look()


def test_it_moves_and_stops_a_simulation_until_another_driver_appears(cell):
    with private_domain(), live_cell(plant="ideal") as live, attached(cell) as source:
        eventually(lambda: source.is_simulated() and sight_of(source) and source.look().markers)
        steering, goal = Steering(source, Motion.SIMULATED), midpoint_goal([0, 0.03, 0.02])
        with steering.working(), ThreadPoolExecutor() as another_client:
            steering.aim(0.5, goal.targets[0].position)
            eventually(lambda: steering.runnable)
            steering.run()
            assert eventually(lambda: steering.move.result).ok
            assert live.true_error(goal) < 0.001

            slow = another_client.submit(live.client.reach, midpoint_goal(0, duration=30))
            eventually(lambda: (sight := sight_of(source)) and sight.destination is not None)
            eventually(lambda: source.look().feedback and source.look().feedback.error > 0.02)
            steering.stop()
            assert slow.result().status == Status.CANCELLED

        with attached(load_cell("lab_fr3")) as other_cell:
            eventually(lambda: sight_of(other_cell))
            assert not other_cell.is_simulated()
        live.client.node.create_publisher(JointState, cell.driver("right").joint_states, 1)
        eventually(lambda: not steering.may_move)


@pytest.mark.slow
def test_the_demo_is_shown_as_it_runs(page):
    with serving(["dlo", "demo", "--view", "--plant", "ideal"], 130) as url:
        open_page(page, url)
        wait_for(page, "state", "simulation read-only")
        wait_for(page, "readings", " mm")

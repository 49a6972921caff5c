import numpy as np
import pytest

from dlo_core.formats import PLANTS
from dlo_tools import Simulation
from helpers import light_cell


@pytest.mark.parametrize(
    ("friction", "trajectory_controller"),
    [
        pytest.param(0.0, True, marks=pytest.mark.slow),
        (0.9, True),
        pytest.param(0.5, False, marks=pytest.mark.slow),
    ],
)
def test_small_motions_teach_it_the_friction_and_not_the_payload(
    cell, friction, trajectory_controller
):
    plant = PLANTS["harsh"].replace(
        joint_friction=friction, payload=0.2, trajectory_controller=trajectory_controller
    )
    simulation = Simulation(light_cell(cell), plant)
    for _ in range(4):
        simulation.inject("flick 0.008 0 0.004")
        simulation.wait(2.0)
    shoulder_and_elbow = simulation.bridges[0].bridge.compensator.friction[[1, 3]]
    assert np.all(shoulder_and_elbow < friction + 0.25)
    # The forward controller's softer spring teaches a joint that hardly turns more slowly.
    learnt = shoulder_and_elbow.min() if trajectory_controller else shoulder_and_elbow.max()
    assert learnt >= 0.75 * friction

"""The slow modes, as the estimator tracks them on a cable that nothing damps."""

import numpy as np
import pytest

from dlo_core.formats import PLANTS
from dlo_tools import Simulation
from helpers import light_cell


def misses_and_speeds(simulation, seconds):
    """The midpoint's error in place and in speed, and its true speed, over that long."""
    plant, rod, rows = simulation.plant, simulation.estimator.rod, []
    for _ in range(round(125 * seconds)):
        simulation.step()
        estimate = simulation.estimate
        then = plant.rod.integrate(plant.q, plant.v * (estimate.time - plant.time))
        true, seen = plant.rod.at(then, [0.5]), rod.at(estimate.q, [0.5])
        speed = true.jacobians[0, 3:] @ plant.v
        rate = seen.jacobians[0, 3:] @ estimate.v
        rows.append([true.positions[0] - seen.positions[0], speed - rate, speed])
    return np.linalg.norm(rows, axis=2).max(axis=0)


def test_it_predicts_through_the_markers_delay(cell):
    late = light_cell(cell, damp_swing=False).replace(mocap=cell.mocap.replace(delay=0.062))
    simulation = Simulation(late, PLANTS["realistic"].replace(marker_delay=0.06))
    simulation.inject("flick 0 0.03 0")
    simulation.wait(1.5)
    place, rate, speed = misses_and_speeds(simulation, 1.0)
    assert 0.06 * speed > 0.008  # by which the markers trail
    assert place < 0.2 * 0.06 * speed
    assert rate < 0.15 * speed
    assert simulation.estimate.swing.amplitude == pytest.approx(speed / 6, rel=0.25)


@pytest.mark.parametrize("factor", [0.4, 6.0])
def test_a_swing_teaches_it_the_stiffness(cell, factor):
    plant = PLANTS["realistic"].replace(stiffness_factor=factor, mass_factor=1.0)
    cable = cell.cable.replace(density=1000, viscosity=3e4)
    simulation = Simulation(light_cell(cell, damp_swing=False).replace(cable=cable), plant)
    simulation.inject("flick 0 0.015 0")
    simulation.wait(1.5)
    assert simulation.controller.armed
    assert simulation.estimate.swing.stiffness_factor == pytest.approx(factor, rel=0.15)


def test_stray_points_are_no_swing(cell):
    plant = PLANTS["realistic"].replace(ghosts=0.3, swaps=0.1, dropout=0.1)
    simulation, amplitudes = Simulation(light_cell(cell), plant), []
    simulation.watchers.append(lambda it: amplitudes.append(it.estimate.swing.amplitude))
    simulation.wait(2.0)
    assert 0 < np.median(amplitudes) < 0.0006

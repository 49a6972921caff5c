"""Feedback against a swing, on the cell in one process."""

from dataclasses import replace

import numpy as np
import pytest

from dlo_control import cell_gains, certify
from dlo_control.damping.decay import loop_poles
from dlo_control.damping.growth import GrowthMonitor
from dlo_control.damping.law import DampingLimits
from dlo_core.formats import PLANTS
from dlo_core.signals import Damping, Reference
from dlo_franka.arm import home_equilibrium
from dlo_model import GraspLimit
from dlo_tools import Simulation
from helpers import light_cell, shifted_midpoint
from swinging import amplitudes, track_of_a_flick


def watch_the_offsets(simulation):
    rows = []
    simulation.watchers.append(lambda it: rows.append(it.controller.state.offsets.reshape(-1, 6)))
    return rows


def fitted_poles(signal, dt, order):
    """Prony's method, by the matrix pencil."""
    rows = np.lib.stride_tricks.sliding_window_view(signal, len(signal) // 2)
    space = np.linalg.svd(rows, full_matrices=False)[2][:order].T
    return np.log(np.linalg.eigvals(np.linalg.pinv(space[:-1]) @ space[1:]).astype(complex)) / dt


@pytest.mark.parametrize(("damp_swing", "rate"), [(False, 125), (True, 125), (True, 50)])
def test_the_certificate_foretells_the_decay(cell, damp_swing, rate):
    cell = light_cell(cell, damp_swing=damp_swing, rate=rate)
    cell = cell.replace(mocap=cell.mocap.replace(noise=1e-5, delay=0.002))
    rest = home_equilibrium(cell)
    track = track_of_a_flick(Simulation(cell, "ideal"), 3, "flick 0 0.004 0")
    found = fitted_poles(track.reshape(300, -1, 3)[40:, 10, 1], 0.01, 6)
    poles = loop_poles(rest, DampingLimits.of(cell), np.empty((0, 6)))
    pendulum = poles[np.abs(poles - 5.5j).argmin()]
    seen = found[np.abs(found - pendulum).argmin()]
    assert seen.real == pytest.approx(pendulum.real, rel=0.25, abs=0.01)
    assert seen.imag == pytest.approx(pendulum.imag, rel=0.1)
    certificate = certify(rest, cell_gains(cell))
    assert certificate.holds
    assert 0.6 * -seen.real < certificate.decay_rate < 1.3 * -seen.real
    assert (certificate.decay_rate > 1) == damp_swing


def test_it_keeps_its_limits_and_then_lets_the_arms_rest(cell):
    simulation = Simulation(light_cell(cell), "harsh")
    offsets, commands = watch_the_offsets(simulation), []
    simulation.watchers.append(lambda it: commands.extend(it.commands))
    swings = amplitudes(track_of_a_flick(simulation, 4, "flick 0.04 0.08 0"))
    assert swings[0] > 0.05 > 0.002 > swings[-1]
    limits = cell.limits
    assert np.linalg.norm(np.array(offsets)[..., 3:], axis=2).max() < 0.85 * limits.clearance
    briskest = np.linalg.norm([(c.twist[3:], c.acceleration[3:]) for c in commands], axis=2).max(
        axis=0
    )
    assert np.all(briskest < 1.001 * np.array([limits.speed / 2, limits.acceleration]))
    simulation.wait(2.0)
    hands = []
    simulation.watchers.append(lambda it: hands.append(it.plant.grasp_poses()[:, :3, 3]))
    simulation.wait(2.0)
    assert np.ptp(hands, axis=0).max() < 2e-4


def test_a_fixed_grasp_stays_fixed(cell):
    simulation = Simulation(light_cell(cell), "harsh")
    offsets = watch_the_offsets(simulation)
    fixed = [GraspLimit(grasp=0, fixed=True)]
    assert simulation.reach(shifted_midpoint(simulation, (0, 0.03, 0.01), grasp_limits=fixed)).ok
    offsets.clear()
    swings = amplitudes(track_of_a_flick(simulation, 3, "flick 0 0.02 0"))
    assert swings[-1] < 0.3 * swings[0]
    assert np.abs(offsets)[:, 0].max() < 2e-5 < 0.002 < np.abs(offsets)[:, 1].max()


def test_it_fades_out_without_markers_and_comes_back(cell):
    simulation = Simulation(light_cell(cell))
    simulation.inject("flick")
    simulation.wait(0.3)
    simulation.inject("cover")
    simulation.wait(3.0)
    state = simulation.controller.state
    assert (state.armed, state.damping) == (True, Damping.BLIND)
    assert np.abs(state.offsets).max() < 1e-4
    simulation.inject("uncover")
    simulation.wait(0.5)
    assert simulation.controller.state.damping == Damping.ACTIVE


def test_it_switches_itself_off_if_it_feeds_a_swing_and_says_so(cell):
    simulation = Simulation(light_cell(cell), PLANTS["realistic"].replace(marker_delay=0.5))
    goal = shifted_midpoint(simulation, (0, 0, 0))
    simulation.inject("flick 0 0.004 0")
    for _ in range(20):
        simulation.wait(0.5)
        if simulation.controller.state.damping == Damping.SWITCHED_OFF:
            break
    assert simulation.controller.state.damping == Damping.SWITCHED_OFF
    assert simulation.estimate.swing.amplitude < 0.04
    result = simulation.reach(goal.replace(correct=False))
    assert not result.ok
    assert "the damping switched itself off" in result.message


@pytest.mark.parametrize(
    ("swing", "grows"),
    [
        (lambda t: 0.002 * np.exp(0.2 * t), True),
        (lambda t: 0.03 * np.exp(-1.2 * (t % 1.5)), False),  # a flick every 1.5 s
        (lambda t: 0.03 * min(t / 0.5, 1) * np.exp(-t), False),
        (lambda t: 0.003, False),  # out of the grasps' reach
    ],
)
def test_only_a_swing_that_rises_again_and_again_has_grown(swing, grows):
    monitor = GrowthMonitor()
    assert any(monitor.has_grown(0.01, swing(t), False) for t in np.arange(0, 10, 0.01)) == grows


def test_a_reference_that_starts_where_a_move_ends_adds_to_it():
    simulation, track = Simulation(plant="ideal"), []
    simulation.watchers.append(
        lambda it: track.append(it.controller.state.setpoint.poses[0, :3, 3])
    )
    controller, start = simulation.controller, simulation.controller.state.setpoint

    def lifted(shift):
        moved, q = start.poses.copy(), start.q.copy()
        moved[:, :3, 3] += shift
        q[4:7] += shift
        return replace(start, poses=moved, q=q)

    first, second = lifted([0, 0, 0.02]), lifted([0, 0.01, 0.02])
    controller.receive(Reference(1, 1.0, (start, first)))
    simulation.wait(0.5)
    controller.receive(Reference(2, 1.0, (first, second)))
    simulation.wait(1.1)
    assert (controller.state.problem, controller.state.moving) == ("", False)
    times = np.arange(1, len(track) + 1) / 125
    ways = [np.clip(times - delay, 0, 1) for delay in (0.504, 0)]
    expected = np.column_stack([x * x * (3 - 2 * x) for x in ways]) * [0.01, 0.02]
    np.testing.assert_allclose((track - start.poses[0, :3, 3])[:, 1:], expected, atol=1e-6)
    controller.receive(Reference(3, 1.0, (second, first)))
    controller.receive(Reference(4, 1.0, (second, start)))
    assert "does not start where that ends" in controller.state.problem

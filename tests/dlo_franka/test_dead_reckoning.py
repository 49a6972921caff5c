from copy import deepcopy

import numpy as np
import pytest

from dlo_core.formats.plant import PLANTS
from dlo_franka.supervision.dead_reckoning import DeadReckoning
from dlo_tools import Simulation
from helpers import midpoint_goal

DT = 0.004


def snapshot(plant, bridges):
    """The arms' models are shared, since Pinocchio's references don't survive a copy."""
    shared = [plant.rod, *plant.arms, *(bridge.arm for bridge in bridges)]
    return deepcopy((plant, bridges), {id(each): each for each in shared})


@pytest.fixture(scope="module")
def at_full_speed(cell):
    plant = PLANTS["realistic"].replace(trajectory_controller=False)
    simulation, copies = Simulation(cell, plant), []

    def copy(now):
        if now.progress > 0.45 and not copies:
            copies.append(snapshot(simulation.plant, [arm.bridge for arm in simulation.bridges]))

    simulation.reach(midpoint_goal([0, 0.2, 0]), copy, lambda: bool(copies))
    return copies[0]


def silent(spell, tick, stamp):
    return spell.in_silence(DT)


def unusable(spell, tick, stamp):
    return spell.answer_unusable(stamp, DT)


def stale(spell, tick, stamp):
    return spell.answer_unusable(stamp - DT * (tick + 1), DT)


def unusable_with_pauses_of_the_simulator(spell, tick, stamp):
    for _ in range(20 if tick in (0, 3, 12) else 0):
        spell.in_silence(DT)
    return spell.answer_unusable(stamp, DT)


def unusable_after_a_true_silence(spell, tick, stamp):
    return (silent if tick < 15 else unusable)(spell, tick, stamp)


def silent_after_unusable(spell, tick, stamp):
    return (unusable if tick < 12 else silent)(spell, tick, stamp)


@pytest.mark.parametrize(
    "torques",
    [
        silent,
        unusable,
        stale,
        unusable_with_pauses_of_the_simulator,
        unusable_after_a_true_silence,
        silent_after_unusable,
    ],
)
def test_an_arm_is_braked_without_its_joint_states(at_full_speed, torques):
    plant, (seeing, blinded) = snapshot(*at_full_speed)
    spell, track = DeadReckoning(blinded), []
    for tick in range(250):
        track.append(plant.grasp_poses()[1, :3, 3])
        seeing.observe(plant.time, plant.joints[0], plant.speeds[0])
        plant.commands[0] = seeing.respond(DT).efforts
        plant.commands[1] = torques(spell, tick, plant.time).efforts
        plant.step(DT)
    speeds = np.linalg.norm(np.diff(track, axis=0), axis=1) / DT
    assert speeds[0] > 0.15
    assert speeds[125:].max() < 0.005
    assert np.linalg.norm(track - track[0], axis=1).max() < 0.03
    assert spell.model is not blinded


def test_a_pause_leaves_the_bridge_as_it_was(at_full_speed):
    bridge = at_full_speed[1][1]
    spell, before = DeadReckoning(bridge), deepcopy(bridge.state())
    for _ in range(50):
        spell.in_silence(DT)
    np.testing.assert_equal(vars(bridge.state()), vars(before))
    assert np.linalg.norm(bridge._interpolator.setpoint.twist[3:]) > 0.15

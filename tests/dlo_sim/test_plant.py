import numpy as np
import pytest

from dlo_core import poses
from dlo_core.formats.plant import PLANTS, PlantConfig
from dlo_sim.mocap import Mocap
from dlo_sim.plant import Plant

DT = 0.004


def energy(plant):
    shape = plant.rod.at(plant.q)
    arms = zip(plant.arms, plant.joints, plant.speeds, strict=True)
    kinetic = sum(v @ arm.inertia_matrix(joints) @ v / 2 for arm, joints, v in arms)
    return (
        kinetic
        + shape.kinetic_energy(plant.v)
        + shape.elastic_energy()
        + shape.gravitational_energy()
    )


def holding_torques(plant):
    arms = zip(plant.arms, plant.joints, plant.wrenches, strict=True)
    return np.array([wrench @ arm.kinematics(joints)[1] for arm, joints, wrench in arms])


def test_torques_that_balance_the_cable_keep_everything_still(cell):
    plant = Plant(cell, PLANTS["ideal"])
    plant.commands, wrenches = holding_torques(plant), plant.wrenches
    for _ in range(100):
        plant.step(DT)
    assert np.abs(plant.joints - plant.arms[0].home).max() < 1e-5
    np.testing.assert_allclose(plant.wrenches, wrenches, atol=1e-3)


def test_the_work_of_the_torques_is_the_energy_gained_and_dissipated(cell):
    plant = Plant(cell, PLANTS["ideal"])
    plant.commands = plant.torques = (
        holding_torques(plant) + np.random.default_rng(0).normal(size=(2, 7)) / 2
    )
    before, start, lost = energy(plant), plant.joints, 0.0
    for _ in range(300):
        previous = plant.v
        plant.step(0.001)
        lost += 0.001 * plant.rod.damping @ ((plant.v + previous) / 2) ** 2
    work = np.sum(plant.commands * (plant.joints - start))
    assert energy(plant) - before + lost == pytest.approx(work, rel=0.01)
    ends = plant.rod.at(plant.q, cell.grasps).poses
    assert np.abs(poses.difference(ends, plant.grasp_poses())).max() < 1e-5


@pytest.mark.parametrize(("extra", "moves"), [(0.15, False), (0.3, True)])
def test_friction_holds_a_joint_below_its_threshold(cell, extra, moves):
    plant = Plant(cell, PlantConfig(joint_friction=0.2))
    plant.commands = holding_torques(plant)
    plant.commands[0, 6] += extra
    for _ in range(150):
        plant.step(DT)
    assert (abs(plant.joints[0, 6] - plant.arms[0].home[6]) > 1e-3) == moves


def test_realistic_markers_are_late_noisy_and_sometimes_missing(cell):
    plant, mocap = Plant(cell, PLANTS["realistic"]), Mocap(cell, PLANTS["realistic"])
    frames, ages = [], []
    for tick in range(2500):
        plant.time = tick * DT
        for frame in mocap.observe(plant):
            frames.append(frame)
            ages.append(plant.time - frame.time)
    middle = np.array([f.positions[f.names.index("mid")] for f in frames if "mid" in f.names])
    assert len(frames) == pytest.approx(1000, abs=2)
    assert 0.01 - 1e-9 <= min(ages) <= max(ages) < 0.01 + DT
    assert np.mean([len(frame.names) for frame in frames]) == pytest.approx(5 * 0.98, abs=0.03)
    np.testing.assert_allclose(middle.std(axis=0), 0.0003, rtol=0.1)
    np.testing.assert_allclose(middle.mean(axis=0), plant.rod.centreline(plant.q)[50], atol=5e-5)


@pytest.mark.parametrize(
    ("joint", "torque", "reflex"),
    [(6, 3.0, "joint_velocity_violation"), (1, -6.0, "cartesian_reflex")],
)
def test_an_arm_stops_itself_at_a_limit(cell, joint, torque, reflex):
    plant = Plant(cell, PLANTS["ideal"])
    plant.thresholds[0] = cell.reflex.replace(force=8.0)
    for _ in range(400):
        plant.commands[:, joint] = torque
        plant.step(0.004)
    assert plant.reflexes[0] == reflex
    assert np.abs(plant.speeds[0]).max() < 1e-3


def test_reusing_the_terms_over_several_steps_changes_little(cell, monkeypatch):
    def swung():
        plant = Plant(cell, PLANTS["ideal"])
        plant.commands = holding_torques(plant) + np.random.default_rng(1).normal(size=(2, 7)) / 2
        for _ in range(300):
            plant.step(0.001)
        return plant.rod.centreline(plant.q)

    reused, start = swung(), Plant(cell, PLANTS["ideal"])
    monkeypatch.setattr("dlo_sim.plant.TERMS_PERIOD", 0.0)
    assert np.abs(reused - start.rod.centreline(start.q)).max() > 0.01
    assert np.abs(reused - swung()).max() < 2e-5

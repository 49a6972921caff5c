"""The simulated drivers, against what the real ones were measured to do, and the plant's errors."""

import numpy as np
import pytest

from dlo_core.formats.plant import PLANTS, LinkConfig, PlantConfig, plant_named
from dlo_core.signals import FORWARD, TRAJECTORY, JointCommand, RobotMode
from dlo_franka.servo_config import servo_settings
from dlo_model import InputError, SolveError
from dlo_sim.links import Link
from dlo_sim.world import World
from helpers import light_cell

DT, STILL, GAINS = 0.004, np.zeros(7), servo_settings()


def started(cell, controller=TRAJECTORY, **plant):
    world = World(cell, PlantConfig(**plant))
    for driver in world.drivers:
        driver.activate(controller)
    return world


def run(world, seconds, command=None, duration=0.0, dt=DT):
    """The left arm's torques and angles, with a command for it in each step."""
    rows = []
    for _ in range(round(seconds / dt)):
        world.broadcast()
        if command:
            world.drivers[0].commands.send(world.plant.time, (command, duration))
        world.advance(dt)
        rows.append((world.plant.demands[0], world.plant.joints[0]))
    return np.array(rows).transpose(1, 0, 2)


def test_the_output_is_the_effort_plus_the_pd(cell):
    world = started(cell)
    world.plant.idle[0] = True  # its brakes all but keep it still
    home, (effort, offset, speed) = world.plant.joints[0], np.linspace(0.1, 1, 21).reshape(3, 7)
    torques, _ = run(world, 0.048, JointCommand(STILL, home + offset / 100, speed / 10))
    expected = GAINS.stiffness * offset / 100 + GAINS.damping * speed / 10
    np.testing.assert_allclose(torques[-1], expected, rtol=0.01)
    world.plant.idle[0] = False
    _, joints = run(world, 2.0, JointCommand(effort + world.plant.load_torques(0), home, STILL))
    np.testing.assert_allclose(joints[-1] - home, effort / GAINS.stiffness, rtol=0.05)


def test_it_times_out_where_it_is_and_does_not_latch(cell):
    world = started(cell)
    plant, servo = world.plant, world.drivers[0].trajectory
    point = JointCommand(np.ones(7), plant.joints[0] + 0.01, STILL)
    run(world, DT, point)
    run(world, GAINS.timeout - DT)
    assert not servo.is_holding
    here = plant.joints[0]
    run(world, DT)
    assert servo.is_holding
    np.testing.assert_array_equal([plant.commands[0], *plant.references[0]], [STILL, here, STILL])
    run(world, DT, point)
    np.testing.assert_array_equal(plant.references[0, 0], point.positions)


def test_a_time_from_the_start_makes_far_more_torque_than_was_meant(cell):
    peaks = []
    for duration in (0.0, 0.008):
        world = started(cell)
        point = JointCommand(STILL, world.plant.joints[0] + np.eye(7)[0] / 600, STILL)
        peaks.append(np.abs(run(world, 0.008, point, duration)[0][:, 0]).max())
        peaks[-1] = max(peaks[-1], np.abs(run(world, 0.008)[0][:, 0]).max())
    assert peaks[0] <= 1
    assert peaks[1] > 7


def test_nan_takes_the_driver_down(cell):
    world = started(cell)
    run(world, DT, JointCommand(np.full(7, np.nan), world.plant.joints[0], STILL))
    driver = world.drivers[0]
    assert (driver.hardware_active, driver.active, driver.broadcasters) == (False, None, set())


def test_steps_of_4_ms_stop_an_arm_as_steps_of_1_ms_do(cell):
    ends = []
    for dt in (DT, 0.001):
        world = started(cell)
        home, speeds = world.plant.joints[0], 0.5 * np.eye(7)[0]
        for time in np.arange(0, 0.2 - 1e-9, DT):
            run(world, DT, JointCommand(STILL, home + time * speeds, speeds), dt=dt)
        ends.append(run(world, 0.4, dt=dt)[1][:, 0].max() - 0.1)
    assert ends[0] == pytest.approx(ends[1], rel=0.05)
    assert 0.015 < ends[0] < 0.04


def test_an_fr3_takes_three_steps_to_recover_in_their_order(cell):
    world = started(cell)
    driver = world.drivers[0]
    world.inject("reflex left")
    run(world, DT)
    assert driver.readings.newest(1.0) is None
    with pytest.raises(SolveError):
        driver.activate_hardware()
    driver.clear_reflex()
    with pytest.raises(SolveError):
        driver.activate(TRAJECTORY)
    driver.activate_hardware()
    driver.activate(TRAJECTORY)


def test_a_panda_goes_on_reporting_and_resumes_its_last_torque(cell):
    pandas = cell.replace(
        arms={name: arm.replace(robot="panda") for name, arm in cell.arms.items()}
    )
    world = started(pandas, FORWARD)
    run(world, DT, JointCommand(np.full(7, 0.1)))
    world.inject("reflex left")
    assert not run(world, 0.02)[0].any()
    assert world.drivers[0].readings.newest(1.0).time > 0.01
    assert world.drivers[0].robot_status().mode == RobotMode.REFLEX
    world.drivers[0].clear_reflex()
    np.testing.assert_allclose(run(world, DT)[0], 0.1)


def last_joints_speed(cell, torque, **plant):
    world = started(cell, FORWARD, **plant)
    world.plant.gripping[0] = False
    run(world, 0.1, JointCommand(torque * np.eye(7)[6]))
    return world.plant.speeds[0, 6]


def test_friction_and_rotor_inertia_act_on_each_joint(cell):
    stuck = [50.0] * 6
    assert last_joints_speed(cell, 0.3, joint_friction=[*stuck, 0.4]) < 1e-3
    for rotor in (0.074, 0.3):
        speed = last_joints_speed(
            cell, 1.0, joint_friction=[*stuck, 0.2], rotor_inertia=[0.1] * 6 + [rotor]
        )
        assert speed == pytest.approx(0.1 * 0.8 / (rotor + 0.002), rel=0.15)


def test_a_payload_takes_its_weight_in_torque(cell):
    lifts = []
    for payload in (0.0, 0.5):
        world = started(cell, payload=payload)
        torques, joints = run(world, 0.3)
        lifts.append(
            (torques[-1] @ np.linalg.pinv(world.plant.arms[0].kinematics(joints[-1])[1]))[5]
        )
    assert lifts[1] - lifts[0] == pytest.approx(0.5 * 9.81, rel=0.01)


def test_noise_is_on_the_measured_speeds(cell):
    world = started(cell, speed_noise=0.01)
    run(world, 0.4)
    speeds = [reading.speeds for reading in world.drivers[0].readings.arrivals(1.0)]
    assert np.std(speeds) == pytest.approx(0.01, rel=0.2)


def test_a_link_delays_and_loses_and_keeps_the_order():
    link, delays = Link(LinkConfig(delay=0.005, jitter=0.003, loss=0.1), 0), []
    for tick in range(200_000):
        if tick % 100 == 0:
            link.send(tick / 1e4, tick)
        delays += [(tick - sent) / 1e4 for sent in link.arrivals(tick / 1e4)]
    assert len(delays) == pytest.approx(1800, abs=50)
    assert (min(delays), np.mean(delays), max(delays)) == pytest.approx(
        (0.002, 0.005, 0.008), abs=2e-4
    )


def test_harsh_has_all_of_realistics_errors():
    harsh, realistic = (PLANTS[name].model_dump() for name in ("harsh", "realistic"))
    assert {key for key in harsh if harsh[key] != realistic[key]} == {
        "joint_friction",
        "payload",
        "depth_lateness",
        "links",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("joint_friction: [1, 2, 3]", "line 1: .*joint_friction.*a list of 7"),
        ("joint_friction: -1", "joint_friction: .*0"),
        ("rotor_inertia: [1, 1, 1, 1, 1, 1, true]", "rotor_inertia.*number"),
        ("links: {commands: {delay: 0.001, jitter: 0.002}}", "`jitter` must not exceed `delay`"),
        ("links: {comands: {delay: 0.001}}", "did you mean 'commands'"),
    ],
)
def test_a_bad_plant_names_its_key(write, text, cause):
    with pytest.raises(InputError, match=cause):
        plant_named(str(write(text)))


@pytest.mark.parametrize("viscosity_factor", [1.0, 0.0])
def test_a_flick_makes_the_swing_that_it_names(cell, viscosity_factor):
    world = World(light_cell(cell), PlantConfig(viscosity_factor=viscosity_factor))
    plant, ways = world.plant, []
    assert plant.rod.cable.viscosity == pytest.approx(4e5 * viscosity_factor)
    rest = plant.rod.centreline(plant.q)
    world.inject("flick 0 0.03 0")
    for _ in range(300):
        plant.step(0.004)
        ways.append(np.abs(plant.rod.centreline(plant.q) - rest).max(axis=0))
    assert np.max(ways, axis=0) == pytest.approx([0, 0.029, 0], abs=0.003)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("flick left", "three numbers"), ("flick 0 0 0", "over 0"), ("flick nan 0 9", "at most")],
)
def test_a_bad_flick_is_refused(cell, text, cause):
    world = World(cell, PlantConfig())
    with pytest.raises(InputError, match=cause):
        world.inject(text)
    assert not world.plant.v.any()

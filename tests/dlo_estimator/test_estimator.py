from dataclasses import replace

import numpy as np
import pytest

from dlo_core.formats.plant import PLANTS
from dlo_core.signals import GraspState, Health, MarkerFrame
from dlo_estimator import Estimator
from dlo_franka.arm import home_equilibrium
from dlo_model import Grasp, InputError, solve_statics
from dlo_tools.simulation.simulation import Simulation
from helpers import midpoint_goal


def centreline_error(simulation):
    estimated = simulation.controller.held.rod.centreline(simulation.estimate.q)
    return np.sqrt(np.mean(np.sum((estimated - simulation.centreline()) ** 2, axis=1)))


def test_markers_correct_a_wrong_model(cell):
    limp = PLANTS["realistic"].replace(stiffness_factor=0.1)
    with_markers, without = Simulation(cell, limp), Simulation(cell.replace(markers={}), limp)
    assert without.estimate.health == Health.MODEL_ONLY
    assert centreline_error(with_markers) < 0.0006
    assert centreline_error(without) > 0.002
    assert with_markers.estimate.uncertainty < without.estimate.uncertainty / 10


def four_markers(cell):
    offsets = [(0, 0.012), (0.012, 0), (-0.012, 0), (0, 0.012)]
    places = zip((0.2, 0.4, 0.6, 0.8), offsets, strict=True)
    return cell.replace(
        markers={f"m{i}": {"s": s, "offset": o, "index": i} for i, (s, o) in enumerate(places)}
    )


def watched(cell, **plant):
    simulation, errors = Simulation(four_markers(cell), PLANTS["realistic"].replace(**plant)), []
    simulation.watchers.append(lambda _: errors.append(centreline_error(simulation)))
    return simulation, errors


@pytest.mark.parametrize(
    "plant",
    [
        {},
        {"driver": "vicon", "swaps": 0.2, "ghosts": 0.5, "dropout": 0.2},
        {"driver": "nan", "dropout": 0.2, "marker_delay": 0.05},
        {"driver": "optitrack", "ghosts": 0.5, "dropout": 0.1, "marker_rate": 360},
        {"driver": "qualisys", "marker_rate": 10, "swaps": 0.2},
    ],
    ids=str,
)
def test_it_tracks_a_move_from_each_driver(cell, plant):
    simulation, errors = watched(cell, **plant)
    assert simulation.reach(midpoint_goal([0, 0.08, 0.04])).ok
    assert np.sqrt(np.mean(np.square(errors))) < 0.001
    assert max(errors) < 0.003


@pytest.mark.parametrize(
    ("covered", "health"),
    [
        ("m0 m1", Health.DEGRADED),
        pytest.param("m1 m2", Health.DEGRADED, marks=pytest.mark.slow),
        ("m0 m1 m2 m3", Health.MODEL_ONLY),
    ],
)
def test_control_goes_on_while_markers_are_hidden(cell, covered, health):
    simulation, errors = watched(cell)
    simulation.mocap.covered = set(covered.split())
    assert simulation.reach(midpoint_goal([0.04, 0.08, 0.04], duration=1.0)).ok
    assert simulation.estimate.health == health
    assert health == Health.MODEL_ONLY or max(errors) < 0.003
    simulation.mocap.covered = set()
    simulation.wait(0.1)
    assert simulation.estimate.markers_used >= 3
    assert errors[-1] < 0.001


def test_the_rate_follows_the_cable(cell):
    simulation, pairs = Simulation(cell), []

    def speeds(sim):
        states = (sim.estimator.rod, sim.estimate), (sim.plant.rod, sim.plant)
        pairs.append([rod.at(x.q, [0.5]).jacobians[0, 3:] @ x.v for rod, x in states])

    simulation.watchers.append(speeds)
    simulation.reach(midpoint_goal([0, 0.15, 0.05], correct=False))
    estimated, true = np.transpose(pairs, (1, 0, 2))
    assert np.linalg.norm(estimated - true) < 0.2 * np.linalg.norm(true)


def seen_at_rest(cell, equilibrium, names, scale=1.0):
    """The grasps' states and one frame of a cell whose markers have no offsets."""
    grasps = [
        GraspState(0, pose, *np.zeros((2, 6)), np.zeros(7)) for pose in equilibrium.grasp_poses
    ]
    points = equilibrium.held.rod.at(equilibrium.q, [m.s for m in cell.markers.values()]).positions
    return grasps, MarkerFrame(0.0, scale * points[::-1], names[::-1], ())


@pytest.fixture(scope="module")
def plain(cell):
    return cell.replace(markers={f"m{i}": {"s": i / 5} for i in range(1, 5)})


@pytest.mark.parametrize(
    ("names", "method"),
    [
        (("m1", "m2", "m3", "m4"), "mechanics"),
        (("",) * 4, "mechanics"),
        (("m3", "m2", "m1", "m4"), "mechanics"),
        (("m1", "m2", "m3", "m4"), "gradient_descent"),
    ],
)
def test_a_cold_start_finds_an_arch(plain, names, method):
    stiff = plain.replace(cable=plain.cable.replace(youngs_modulus=4e8))
    level = [Grasp(0, (0, 0, 0.2), (0, -0.15, 0, 1)), Grasp(1, (0.55, 0, 0.2), (0, 0.15, 0, 1))]
    upside_down = solve_statics(stiff.replace(gravity=(0, 0, 9.81)).rod(), level)
    arch = solve_statics(stiff.rod(), level, start=upside_down.q)
    assert arch.centreline()[50, 2] > 0.3
    estimator = Estimator(stiff, method)
    estimate = estimator.update(0.0, *seen_at_rest(stiff, arch, names))
    assert estimate.health == Health.TRACKING
    assert np.abs(estimator.rod.centreline(estimate.q) - arch.centreline()).max() < 0.002


def test_markers_that_fit_no_cable_are_not_believed(plain):
    estimator, hanging = Estimator(plain), home_equilibrium(plain)
    grasps, in_millimetres = seen_at_rest(plain, hanging, tuple(plain.markers), scale=1000)
    for time in (0.0, 0.02, 0.04):
        estimate = estimator.update(time, grasps, in_millimetres)
    assert estimate.health == Health.LOST
    np.testing.assert_allclose(
        estimator.rod.centreline(estimate.q), hanging.centreline(), atol=1e-4
    )
    with pytest.raises(InputError, match="2 grasps"):
        estimator.update(0.01, grasps[:1])


def test_markers_a_little_off_their_places_do_not_bend_the_estimate(plain):
    slid = plain.replace(
        markers={
            name: {"s": m.s + 0.007 * (-1) ** i}
            for i, (name, m) in enumerate(plain.markers.items())
        }
    )
    estimator, hanging = Estimator(plain), home_equilibrium(plain)
    for time in np.arange(0, 0.2, 0.01):
        grasps, frame = seen_at_rest(slid, hanging, tuple(plain.markers))
        estimate = estimator.update(time, grasps, replace(frame, time=time))
    assert estimate.health == Health.TRACKING
    assert np.abs(estimator.rod.centreline(estimate.q) - hanging.centreline()).max() < 0.001


def test_other_things_markers_are_no_sign_of_a_slip(plain):
    indexed = plain.replace(
        markers={n: m.replace(index=i) for i, (n, m) in enumerate(plain.markers.items())}
    )
    estimator, (grasps, frame) = (
        Estimator(indexed),
        seen_at_rest(plain, home_equilibrium(plain), ("",) * 4),
    )
    points = np.vstack([frame.positions[::-1], np.random.default_rng(0).uniform(0.5, 1, (6, 3))])
    for time in np.arange(0, 0.3, 0.01):
        seen = tuple(range(2 if time > 0.1 else 0, 10))
        estimate = estimator.update(
            time, grasps, MarkerFrame(time, points[list(seen)], ("",) * len(seen), seen)
        )
    assert estimate.health == Health.DEGRADED


@pytest.mark.parametrize(
    ("arm", "progress"),
    [
        (0, 0.35),
        pytest.param(1, 0.42, marks=pytest.mark.slow),
        pytest.param(1, 0.5, marks=pytest.mark.slow),
    ],
)
def test_a_slip_at_full_speed_stops_the_arms_within_3_cm(arm, progress):
    simulation, places = Simulation(command_delay=0.008), []
    simulation.reach(midpoint_goal([0, -0.1, 0.02]))

    def slip(sim):
        if places or (sim.controller.state.moving and sim.controller.state.progress > progress):
            sim.plant.gripping[arm] = False
            places.append(sim.plant.grasp_poses()[:, :3, 3])

    simulation.watchers.append(slip)
    assert "slipped" in simulation.reach(midpoint_goal([0, 0.1, 0.02])).message
    simulation.wait(0.5)
    distances = np.linalg.norm(places - places[0], axis=2)
    assert distances[1].min() * simulation.cell.control.rate > 0.18
    assert distances.max() < 0.03


@pytest.mark.parametrize(
    ("falls", "is_lost"),
    [
        ({2: [2, 5, 9, 30], 3: [3, 7, 11, 30]}, True),
        ({2: [2, 5, 8, 11], 3: [3, 7, 11, 30]}, False),  # a swing
        ({3: [3, 7, 11, 30, 60, 90, 90, 90]}, False),  # one marker has come loose
        ({2: [50, 50, 50], 3: [50, 50, 50]}, False),  # a short glitch
        ({2: [50] * 5, 3: [50] * 5}, True),
    ],
)
def test_which_misfits_are_believed(plain, falls, is_lost):
    """Of some markers, in mm frame by frame."""
    estimator, healths = Estimator(plain), []
    grasps, frame = seen_at_rest(plain, home_equilibrium(plain), tuple(plain.markers))
    drops = np.vstack([np.zeros((30, len(falls))), np.transpose(list(falls.values()))])
    for i, drop in enumerate(drops):
        points = frame.positions.copy()
        points[list(falls), 2] -= drop / 1e3
        markers = replace(frame, time=i / 100, positions=points)
        healths.append(estimator.update(i / 100, grasps, markers).health)
    assert (Health.LOST in healths) == is_lost

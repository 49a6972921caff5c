"""The rod against published values, closed forms and other solvers."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import bisect
from scipy.spatial.transform import Rotation

from dlo_control.certificate import certify
from dlo_model import Basis, Cable, Equilibrium, Grasp, Load, Rod, load_cable, pose, solve_statics
from dlo_model.equilibrium import HeldRod
from helpers import reference

WEIGHTLESS = (0, 0, 0)
WIRE = Cable(length=1, radius=0.001, density=7800, youngs_modulus=2e11, poisson_ratio=0.3)
GJ, EI, _, EA, _, _ = WIRE.stiffness


def assert_same_hold(found, centreline, wrenches):
    """Within 0.15% of the length, and 2% of each torque and force."""
    distances = np.linalg.norm(found.centreline(len(centreline)) - centreline, axis=1)
    assert distances.max() < 0.0015 * found.held.rod.cable.length
    ours, theirs = found.wrenches.reshape(-1, 3), np.reshape(wrenches, (-1, 3))
    assert (np.linalg.norm(ours - theirs, axis=1) < 0.02 * np.linalg.norm(theirs, axis=1)).all()


@pytest.mark.parametrize("name", ["level", "deep", "nearly_taut", "rolled", "spatial"])
@pytest.mark.parametrize("model", ["default", "fine"])
def test_held_cables_match_the_converged_solutions(name, model):
    hold = reference("held_cable")["holds"][name]
    found = solve_statics(Rod("DLO1", model), [Grasp(**grasp) for grasp in hold["grasps"]])
    assert_same_hold(found, hold["centreline"], hold["wrenches"])
    assert found.stable


def solve_cosserat_equations(cable, grasps, near):
    """Collocation on position, quaternion, moment and force, started from the shape ``near``."""
    weight = cable.inertia[3] * np.array([0, 0, -9.81])

    def slopes(_, state):
        _, quaternion, moment, force = np.split(state.T, [3, 7, 10], axis=1)
        turn = Rotation.from_quat(quaternion)
        curvature = turn.inv().apply(moment) / cable.stiffness[:3]
        tangent = turn.apply(turn.inv().apply(force) / cable.stiffness[3:] + [1, 0, 0])
        vector, scalar = quaternion[:, :3], quaternion[:, 3:]
        vector_derivative = (scalar * curvature + np.cross(vector, curvature)) / 2
        scalar_derivative = -np.sum(vector * curvature, axis=1, keepdims=True) / 2
        loading = np.broadcast_to(-weight, force.shape)
        return np.hstack(
            [tangent, vector_derivative, scalar_derivative, np.cross(force, tangent), loading]
        ).T

    def miss(state, grasp):
        turn = Rotation.from_quat(state[3:7]) * Rotation.from_matrix(grasp.pose[:3, :3]).inv()
        return [*(state[:3] - grasp.pose[:3, 3]), *turn.as_rotvec()]

    def ends(first, last):
        return np.array(
            [*miss(first, grasps[0]), *miss(last, grasps[1]), first[3:7] @ first[3:7] - 1]
        )

    s = np.linspace(0, 1, 101)
    frames, arc = near.held.rod.at(near.q, tuple(s)).poses, s * cable.length
    turns = Rotation.from_matrix(frames[:, :3, :3])
    quaternions = turns.as_quat()
    quaternions[1:] *= np.cumprod(np.sign(np.sum(quaternions[1:] * quaternions[:-1], 1)))[:, None]
    moments = turns.apply(near.held.rod.strains(near.q, s)[:, :3] * cable.stiffness[:3])
    forces = -near.wrenches[0, 3:] - np.outer(arc, weight)
    guess = np.hstack([frames[:, :3, 3], quaternions, moments, forces]).T
    solution = solve_bvp(slopes, ends, arc, guess, tol=1e-5, max_nodes=5000)
    assert solution.success
    states = solution.sol(arc).T
    return states[:, :3], [-states[0, 7:], states[-1, 7:]]


@pytest.mark.parametrize(
    ("cable", "end", "first_rpy", "last_rpy"),
    [
        ({"length": 1.5, "radius": 0.002}, (1.0, 0, 0), (0, 0, 0), (1, 0, 0)),
        ({"length": 0.25, "radius": 0.015}, (0.15, 0.02, 0), (0, 0.4, 0), (-1, -0.2, 0.3)),
        ({"inner_radius": 0.006}, (0.35, 0, 0), (0, np.pi / 2, 0), (0.5, -np.pi / 2, 0)),
        ({"youngs_modulus": 2e9}, (-0.6, 0, 0.05), (0, 0.2, 3), (1, -0.2, -3)),
        ({}, (0.715, 0, 0), (0, 0, 0), (1, 0, 0)),
    ],
    ids=[
        "floppy",
        "stubby",
        "hose pointing down",
        "stiff with a yaw across pi",
        "taut and twisted",
    ],
)
def test_other_holds_match_a_collocation_solver(cable, end, first_rpy, last_rpy):
    cable = load_cable("DLO1").replace(**cable)
    first, last = Rotation.from_euler("xyz", [first_rpy, last_rpy]).as_quat()
    grasps = [Grasp(0, (0, 0, 0), first), Grasp(1, end, last)]
    found = solve_statics(Rod(cable), grasps)
    assert_same_hold(found, *solve_cosserat_equations(cable, grasps, found))


@pytest.mark.parametrize(("name", "degrees"), [("dof6", (None, 2)), ("dof15", (4, 4))])
def test_terms_match_soromox(name, degrees):
    theirs = reference("soromox_terms")[name]
    basis = Basis(twist=degrees[0], bending=degrees[1], gauss_points=theirs["gauss_points"])
    rod = Rod("DLO1", basis, clamp=pose())
    shape = rod.at(theirs["q"], [1.0])
    ours = {"tip_pose": shape.poses[0], "M": shape.inertia_matrix(), "G": shape.gravity_force()}
    for term, value in (ours | {"K": rod.stiffness_matrix, "D": rod.damping_matrix}).items():
        tolerance = 1e-6 * np.abs(value).max()
        np.testing.assert_allclose(value, theirs[term], rtol=0, atol=tolerance, err_msg=term)


@pytest.mark.parametrize(
    ("load", "deflection", "shortening"),
    [(1, 0.30172, 0.05643), (2, 0.49346, 0.16064), (5, 0.71379, 0.38763), (10, 0.81061, 0.555)],
)
def test_a_tip_load_matches_mattiasson_1981(load, deflection, shortening):
    rod = Rod(WIRE, gravity=WEIGHTLESS, clamp=pose())
    tip = solve_statics(rod, loads=[Load(1, (0, 0, -load * EI))]).centreline()[-1]
    np.testing.assert_allclose(tip, [1 - shortening, 0, -deflection], atol=2e-5)


@pytest.mark.parametrize(
    ("load", "tip"),
    [(0, (29.289, 70.711, 0)), (300, (22.245, 58.779, 40.192)), (600, (15.685, 47.150, 53.475))],
)
def test_the_45_degree_bend_of_bathe_and_bolourchi_1979(load, tip):
    moments = {"second_moment_y": 1 / 12, "second_moment_z": 1 / 12}
    arc = Cable(
        length=25 * np.pi,
        radius=0.5,
        section={"area": 1, "torsion_constant": 0.2, **moments},
        density=1,
        youngs_modulus=1e7,
        poisson_ratio=0.2,
        rest_curvature=(0, 0, -0.01),
    )
    rod = Rod(arc, gravity=WEIGHTLESS, clamp=pose(orientation=(0, 0, 1, 1)))
    found = solve_statics(rod, loads=[Load(1, (0, 0, load))])
    assert np.linalg.norm(found.centreline()[-1] - tip) < 1e-3 * arc.length


@pytest.mark.parametrize(
    ("model", "tip", "tolerance"),
    [
        ("default", (0.213473, 0, -0.641285), 1e-5),
        ("fine", (0.213473, 0, -0.641285), 2e-6),
        (Basis(bending=12, gauss_points=30), (0.213516, 0, -0.640836), 2e-6),
    ],
)
def test_dlo1_hangs_from_a_clamp(model, tip, tolerance):
    found = solve_statics(Rod("DLO1", model, clamp=pose()))
    np.testing.assert_allclose(found.centreline()[-1], tip, atol=tolerance)


@pytest.mark.parametrize("angle", [1.0, np.pi, 2 * np.pi])
def test_an_end_moment_bends_a_circle(angle):
    rod = Rod(WIRE, gravity=WEIGHTLESS, clamp=pose())
    found = solve_statics(rod, loads=[Load(1, torque=(0, 0, angle * EI))])
    turns = angle * np.linspace(0, 1, 101)
    circle = np.column_stack([np.sin(turns), 1 - np.cos(turns), 0 * turns]) / angle
    np.testing.assert_allclose(found.centreline(), circle, atol=1e-5)


def stability_limit(equilibrium_at, low, high):
    """The load at which the certificate stops holding."""
    assert certify(equilibrium_at(low)).holds
    return bisect(lambda load: certify(equilibrium_at(load)).holds - 0.5, low, high, rtol=1e-5)


def test_the_certificate_finds_where_a_column_falls_over():
    def column(weight):
        rod = Rod(WIRE, gravity=(-weight * EI / WIRE.inertia[3], 0, 0), clamp=pose())
        return HeldRod(rod, []).refine(rod.coordinates(), np.empty((0, 4, 4)))

    assert stability_limit(column, 4, 12) == pytest.approx(7.8373, rel=1e-3)


def test_the_certificate_finds_eulers_buckling_load():
    held = HeldRod(Rod(WIRE, gravity=WEIGHTLESS), [0, 1])

    def strut(force):
        ends = np.array([pose(), pose((1 - force * EI / EA, 0, 0))])
        return held.refine(held.rod.coordinates(), ends)

    force = strut(stability_limit(strut, 20, 60)).wrenches[0, 3]
    assert force == pytest.approx(4 * np.pi**2 * EI, rel=1e-3)


def test_the_certificate_finds_where_a_twisted_ring_leaves_its_plane():
    # A weightless ring could swing freely about the tangent at its grasps, so it hangs a little.
    rod = Rod(WIRE, Basis(twist=0, bending=24, stretch=2, gauss_points=150), gravity=(0, 0.002, 0))
    held, s = HeldRod(rod, [0, 1]), np.linspace(0, 1, 2001)

    def ring(twist):
        frames = np.tile(np.eye(4), (len(s), 1, 1))
        frames[:, :3, :3] = Rotation.from_euler("ZX", np.outer(s, [2 * np.pi, twist])).as_matrix()
        shape = held.at(rod.fit(frames))
        return Equilibrium(held, shape, held.wrenches_for(shape, held.unbalanced_force(shape)))

    limit = 2 * np.pi * np.sqrt(3) * EI / GJ
    assert stability_limit(ring, 10, 17) == pytest.approx(limit, rel=1e-3)

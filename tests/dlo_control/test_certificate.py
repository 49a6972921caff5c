from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from dlo_control import ClosedLoop, Gains, cell_gains, certify, ideal_gains
from dlo_core import poses
from dlo_franka.arm import home_equilibrium
from dlo_model import Cable, Grasp, Rod, load_cable, solve_statics


def scaled(gains, factor):
    return Gains(*(factor * part for part in vars(gains).values()))


@pytest.fixture(scope="module")
def bent():
    """A buckled, twisted cable, whose grasps must resist being pushed aside and turned."""
    rod = Rod(load_cable("DLO3").replace(viscosity=1e5), gravity=[0, 0, -2])
    return solve_statics(rod, [Grasp(0, [0, 0, 0], [0.2, -0.1, 0, 1]), Grasp(1, [0.6, 0.05, 0])])


def growth(equilibrium, gains, chart):
    """By how much a small disturbance grows, once the fast motions have died away."""
    nudge = 1e-3 * np.random.default_rng(0).normal(size=(2, 6))
    start = equilibrium.moved_to(poses.displace(equilibrium.grasp_poses, nudge))
    loop = ClosedLoop(start, gains=gains, chart=chart)
    early, late = (loop.reach(equilibrium, 4).errors[-1].max() for _ in range(2))
    return late / early


@pytest.mark.parametrize("chart", ["rotation_vector", "zyx"])
def test_the_simulation_turns_unstable_where_the_margin_turns_negative(bent, chart):
    def gains(factor):
        return scaled(ideal_gains(bent), factor)

    limit = brentq(lambda f: certify(bent, gains(f), chart).closed_loop_margin, 1e-3, 1)
    enough, too_low = gains(1.1 * limit), gains(0.9 * limit)
    assert certify(bent, enough, chart).holds
    assert growth(bent, enough, chart) < 0.8
    refused = certify(bent, too_low, chart)
    assert refused.stability_margin > 0
    assert not refused.holds
    assert growth(bent, too_low, chart) > 1.2


def test_the_margin_nears_that_of_rigid_grasps_as_the_gains_grow(bent):
    margins = [certify(bent, scaled(ideal_gains(bent), f)).closed_loop_margin for f in (1, 10, 1e4)]
    assert margins == sorted(margins)
    assert margins[-1] == pytest.approx(bent.stability_margin, rel=1e-3)


def test_a_shape_that_is_no_equilibrium_fails(bent):
    assert not certify(replace(bent, wrenches=1.01 * bent.wrenches)).holds


def test_no_gains_hold_an_unstable_shape():
    rod = Rod("DLO1")
    upright = poses.displace(np.eye(4), np.array([0, -np.pi / 2, 0, 0, 0, 0]))
    held = solve_statics(rod, [Grasp.at_pose(0, upright)]).held
    column = held.refine(rod.coordinates(base=upright), upright[None])
    certificate = certify(column, Gains(*np.full((3, 6), 1e6)))
    assert certificate.residual < 1e-6
    assert certificate.closed_loop_margin <= certificate.stability_margin < 0
    assert not certificate.holds


@pytest.mark.parametrize("length", [0.72, 1.5])
@pytest.mark.parametrize(("bending", "mass_per_metre"), [(0.05, 4), (1, 4), (3, 1)])
def test_the_arms_gains_hold_any_hose_that_they_can_bear(cell, length, bending, mass_per_metre):
    modulus = bending / (np.pi / 4 * (0.015**4 - 0.01**4))
    hose = Cable(
        length=length,
        radius=0.015,
        inner_radius=0.01,
        mass_per_metre=mass_per_metre,
        youngs_modulus=modulus,
    )
    cell = cell.replace(cable=hose)
    assert certify(home_equilibrium(cell), cell_gains(cell)).closed_loop_margin > 1.5

import numpy as np
import pytest
from scipy.special import jn_zeros

from dlo_model import Cable, ConvergenceError, Grasp, HeldRod, Modes, Rod, solve_statics

DOWN = np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])


def hanging(rod):
    pose = np.eye(4)
    pose[:3, :3] = DOWN
    return solve_statics(rod, [Grasp.at_pose(0, pose)])


def sag(rod):
    return solve_statics(rod, [Grasp(0, (0, 0, 0)), Grasp(1, (0.55, 0.05, 0))])


def test_a_cantilever_has_the_frequencies_of_beam_theory():
    cable = Cable(length=1, radius=0.002, density=1000, youngs_modulus=1e9)
    modes = Modes.of(hanging(Rod(cable, gravity=(0, 0, 0))), 6)
    beam = np.array([1.8751, 4.6941, 7.8548]) ** 2 * np.sqrt(cable.stiffness[1] / cable.inertia[3])
    np.testing.assert_allclose(modes.frequencies, np.repeat(beam, 2), rtol=2e-3)
    np.testing.assert_allclose(modes.damping, 0.03 * modes.frequencies**2, rtol=1e-3)
    np.testing.assert_allclose(modes.elastic_shares, 1, rtol=1e-6)
    # Blevins gives 61.3% as the first mode's effective mass.
    assert np.sum(modes.participation[:2, 3] ** 2) == pytest.approx(0.613, abs=1e-3)


def test_a_limp_cable_swings_as_a_hanging_chain():
    cable = Cable(length=2, radius=0.0005, density=1000, youngs_modulus=2e7)
    modes = Modes.of(hanging(Rod(cable)), 4)
    chain = jn_zeros(0, 2) / 2 * np.sqrt(9.81 / cable.length)
    np.testing.assert_allclose(modes.frequencies, np.repeat(chain, 2), rtol=0.015)
    assert modes.elastic_shares.max() < 0.02


def test_the_fields_are_orthonormal_and_the_grasps_stay_still():
    modes = Modes.of(rest := sag(Rod("USB")))
    np.testing.assert_allclose(modes.fields @ modes.fields.T, np.eye(8), atol=2e-3)
    np.testing.assert_allclose(modes.projection @ modes.shapes, np.eye(8), atol=1e-8)
    assert np.abs(rest.shape.jacobians @ modes.shapes).max() < 1e-9


def test_moved_modes_are_those_of_a_stiffer_cable_in_the_new_place():
    rod = Rod("DLO1")
    targets = (rest := sag(rod)).grasp_poses.copy()
    targets[1, 2, 3] += 0.01
    moved = Modes.of(rest).moved_to(targets, np.log(1.2))
    stiffer = Rod(rod.cable.replace(youngs_modulus=1.2 * rod.cable.youngs_modulus))
    expected = Modes.of(solve_statics(stiffer, list(map(Grasp.at_pose, (0, 1), targets))))
    np.testing.assert_allclose(moved.frequencies, expected.frequencies, rtol=1e-3)
    np.testing.assert_allclose(moved.damping, expected.damping, rtol=2e-3)


def test_an_unstable_shape_has_no_modes():
    rod = Rod("USB")
    upright = np.eye(4)
    upright[:3, :3] = DOWN.T
    balanced = HeldRod(rod, [0.0]).refine(rod.coordinates(base=upright), upright[None])
    with pytest.raises(ConvergenceError, match="not stable"):
        Modes.of(balanced)

"""Identities that every rod obeys, on random rods in random states."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlo_core import poses
from dlo_core.errors import InputError, SingularModelError
from dlo_core.formats.basis import Basis
from dlo_core.formats.cable import load_cable
from dlo_model.rod import Rod
from helpers import derivative

S = (0.0, 0.13, 0.4, 1.0)
CURVED = load_cable("DLO2").replace(rest_curvature=[(1, 0, 2), (0, -3, 1)])
RODS = [
    Rod("DLO1"),
    Rod("DLO1", "paper", clamp=poses.pose((1, 2, 3), (1, 2, 3, 4))),
    Rod(CURVED, Basis(twist=2, bending=3, stretch=1, shear=1), breaks=[0.4], gravity=(1, 2, -9)),
]


@st.composite
def states(draw):
    rod = draw(st.sampled_from(RODS))
    random = np.random.default_rng(draw(st.integers(0, 2**31)))
    sizes = np.concatenate([np.ones(rod.base_dofs), np.where(rod.grid.component < 3, 2, 0.05)])
    q = rod.integrate(rod.coordinates(), sizes * random.normal(size=rod.dofs))
    return rod, q, sizes * random.normal(size=rod.dofs), random.normal(size=(len(S), 6))


def rate(state, term):
    """The time derivative of a term of the configuration."""
    rod, q, v, _ = state
    return derivative(lambda t: term(rod.at(rod.integrate(q, t * v), S)))


@given(states())
def test_jacobians_match_differences(state):
    rod, q, v, _ = state
    shape = rod.at(q, S)
    twists = rate(state, lambda moved: poses.difference(moved.poses, shape.poses))
    np.testing.assert_allclose(shape.jacobians @ v, twists, atol=1e-7)
    bias = rate(state, lambda moved: moved.jacobians @ v)
    np.testing.assert_allclose(shape.bias_accelerations(v), bias, atol=1e-6)


@given(states())
def test_the_inertia_matrix_is_positive_and_gives_the_kinetic_energy(state):
    rod, q, v, _ = state
    nodes = rod.at(q, tuple(rod.grid.nodes))
    twists = nodes.jacobians @ v
    local = np.einsum("kji,kaj->kai", nodes.poses[:, :3, :3], twists.reshape(-1, 2, 3))
    energy = rod.grid.weights @ local.reshape(-1, 6) ** 2 @ rod.cable.inertia / 2
    assert nodes.kinetic_energy(v) == pytest.approx(energy, rel=1e-10)
    assert np.linalg.eigvalsh(nodes.inertia_matrix())[0] > 0


@given(states())
def test_the_inertia_rate_less_twice_coriolis_is_skew(state):
    rod, q, v, _ = state
    coriolis = rod.at(q).coriolis_matrix(v)
    difference = rate(state, lambda moved: moved.inertia_matrix()) - 2 * coriolis
    np.testing.assert_allclose(difference, -difference.T, atol=1e-8)
    np.testing.assert_allclose(coriolis @ v, rod.at(q).coriolis_force(v), atol=1e-12)


@given(states())
def test_forces_are_the_gradients_of_their_energies(state):
    rod, q, v, _ = state
    shape = rod.at(q)
    gravity, elastic = shape.gravity_force() @ v, shape.elastic_force() @ v
    assert gravity == pytest.approx(rate(state, lambda m: m.gravitational_energy()), abs=1e-7)
    assert elastic == pytest.approx(rate(state, lambda m: m.elastic_energy()), abs=1e-6)


@given(states())
def test_the_input_matrix_balances_power(state):
    rod, q, v, wrenches = state
    shape = rod.at(q, S)
    work = rate(state, lambda moved: np.sum(wrenches * poses.difference(moved.poses, shape.poses)))
    assert v @ shape.input_matrix @ wrenches.ravel() == pytest.approx(work, abs=1e-6)


@given(states())
def test_the_tangent_stiffness_matches_differences(state):
    rod, q, v, wrenches = state
    change = rate(state, lambda m: m.static_force() - m.input_matrix @ wrenches.ravel())
    np.testing.assert_allclose(rod.at(q, S).tangent_stiffness(wrenches) @ v, change, atol=1e-6)


@given(states())
def test_forward_and_inverse_dynamics_undo_each_other(state):
    rod, q, v, wrenches = state
    shape = rod.at(q, S)
    force = shape.inverse_dynamics(v, shape.forward_dynamics(v, wrenches))
    np.testing.assert_allclose(force, shape.input_matrix @ wrenches.ravel(), atol=1e-6)


@given(states())
def test_difference_undoes_integrate(state):
    rod, q, v, _ = state
    np.testing.assert_allclose(rod.difference(rod.integrate(q, 0.3 * v), q), 0.3 * v, atol=1e-10)


def test_bad_arguments_are_named():
    rod = RODS[0]
    with pytest.raises(InputError, match="q must have shape"):
        rod.at([0.0])
    with pytest.raises(InputError, match="must be finite"):
        rod.at(rod.coordinates() * np.nan)
    with pytest.raises(InputError, match="between 0 and 1"):
        rod.at(rod.coordinates(), [1.01])
    with pytest.raises(InputError, match="choose from|must be 'default'"):  # noqa: RUF043
        Rod("DLO1", "coarse")


def test_too_few_gauss_points_for_the_inertia_are_named():
    rod = Rod("DLO1", Basis(twist=0, bending=0, stretch=0, shear=0, gauss_points=1))
    with pytest.raises(SingularModelError, match="gauss_points"):
        rod.at(rod.coordinates()).forward_dynamics(np.zeros(rod.dofs))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from dlo_core.formats.basis import Basis
from dlo_core.formats.cable import load_cable
from dlo_model.rod import Rod
from dlo_model.statics import solve_statics
from dlo_model.stepping import step

seeds = st.integers(0, 2**31)


def random_state(rod, seed):
    random = np.random.default_rng(seed)
    sizes = np.concatenate([np.ones(rod.base_dofs), rod.grid.component < 3])
    q = rod.integrate(rod.coordinates(), sizes * random.normal(size=rod.dofs))
    return q, sizes * random.normal(size=rod.dofs)


def run(rod, q, v, dt, duration):
    for _ in range(round(duration / dt)):
        q, v = step(rod, q, v, dt)
    return q, v


@given(seeds, st.sampled_from([None, np.eye(4)]))
def test_energy_never_rises_unforced(seed, clamp):
    rod = Rod("DLO1", clamp=clamp)
    (q, v), energies = random_state(rod, seed), []
    for _ in range(60):
        shape = rod.at(q)
        energies.append(
            shape.kinetic_energy(v) + shape.elastic_energy() + shape.gravitational_energy()
        )
        q, v = step(rod, q, v, 0.002)
    assert np.diff(energies).max() < 0


@given(seeds)
def test_a_free_rod_keeps_its_momentum(seed):
    rod = Rod("DLO1", gravity=(0, 0, 0))

    def momentum(q, v):
        angular, linear = (rod.at(q).inertia_matrix() @ v)[:6].reshape(2, 3)
        return np.concatenate([angular + np.cross(q[4:7], linear), linear])

    start = run(rod, *random_state(rod, seed), 0.001, 0.02)  # past the microsecond transients
    before, after = momentum(*start), momentum(*run(rod, *start, 0.001, 0.2))
    assert np.linalg.norm(after - before) < 1e-3 * np.linalg.norm(before)


@pytest.mark.parametrize(("viscosity", "order"), [(2e3, 1.9), (2e6, 1.4)])
def test_the_step_converges_to_a_stiff_solver(viscosity, order):
    cable = load_cable("DLO1").replace(viscosity=viscosity)
    rod = Rod(cable, Basis(twist=1, bending=3) if viscosity > 1e6 else "paper", clamp=np.eye(4))
    q, v = run(rod, random_state(rod, 0)[0] / 2, np.zeros(rod.dofs), 0.001, 0.05)

    def slope(_, y):
        return np.concatenate(
            [y[rod.dofs :], rod.at(y[: rod.dofs]).forward_dynamics(y[rod.dofs :])]
        )

    exact = solve_ivp(slope, (0, 0.4), np.concatenate([q, v]), "Radau", rtol=1e-8, atol=1e-10).y
    tip = rod.centreline(exact[: rod.dofs, -1], 2)
    coarse, fine = (
        np.linalg.norm(rod.centreline(run(rod, q, v, dt, 0.4)[0], 2) - tip) for dt in (1e-3, 5e-4)
    )
    assert fine < 1e-4
    assert np.log2(coarse / fine) > order


@pytest.mark.parametrize("dt", [0.004, 0.04])
def test_a_twisted_fall_at_the_papers_viscosity_comes_to_rest(dt):
    rod = Rod("DLO1", "fine", clamp=np.eye(4))
    q, _ = run(rod, random_state(rod, 1)[0] / 3, np.zeros(rod.dofs), dt, 24)
    np.testing.assert_allclose(rod.centreline(q), solve_statics(rod).centreline(), atol=1e-4)

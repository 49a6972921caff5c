"""Lumped masses, against point loads, textbook formulas and the conservation of energy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dlo_model import Cable, Grasp, InputError, Load, Modes, Rod, pose, solve_statics, step

BARE = Cable(length=0.6, radius=0.01, mass_per_metre=1.0, youngs_modulus=1.7e7, viscosity=0)
PLUG = {"s": 1, "mass": 0.2, "offset": (0.03, 0.01, -0.02), "inertia": (1e-4, 3e-4, 2e-4)}


@pytest.mark.parametrize("s", [0.4, 1.0])
def test_a_point_mass_at_rest_is_its_weight(s):
    loaded = solve_statics(
        Rod(BARE, clamp=pose(), breaks=[s]), loads=[Load(s, (0, 0, -9.81 * 0.2))]
    )
    plugged = solve_statics(Rod(BARE.replace(masses=[{"s": s, "mass": 0.2}]), clamp=pose()))
    assert_allclose(plugged.centreline(), loaded.centreline(), atol=2e-5)


def test_a_grasp_bears_the_moment_of_an_offset():
    plugged, bare = (
        solve_statics(Rod(cable), [Grasp(1, (0, 0, 1))])
        for cable in (BARE.replace(masses=[PLUG]), BARE)
    )
    weight = np.array([0, 0, 9.81 * 0.2])
    extra = np.append(np.cross(PLUG["offset"], weight), weight)
    assert_allclose(plugged.wrenches - bare.wrenches, [extra], atol=1e-5)


def test_a_heavy_tip_swings_as_rayleigh_says():
    cable = BARE.replace(masses=[{"s": 1, "mass": 3.0, "inertia": 0.01}])
    modes = Modes.of(solve_statics(Rod(cable, gravity=(0, 0, 0)), [Grasp(0, (0, 0, 0))]))
    tip = 3.0 + 0.2357 * 0.6 + 0.01 * (1.5 / 0.6) ** 2
    assert modes.frequencies[0] == pytest.approx(
        (3 * cable.stiffness[1] / 0.6**3 / tip) ** 0.5, 2e-3
    )
    torsion = (cable.stiffness[0] / 0.6 / 0.01) ** 0.5
    assert np.abs(modes.frequencies / torsion - 1).min() < 2e-3


def test_a_lopsided_plug_keeps_its_energy():
    rod = Rod(BARE.replace(masses=[PLUG]), clamp=pose())
    q, v = step(rod, rod.coordinates(), np.zeros(rod.dofs), 2e-4, steps=1250)
    end = rod.at(q)
    moving = end.kinetic_energy(v)
    fall = rod.at(rod.coordinates()).gravitational_energy() - end.gravitational_energy()
    assert moving > 0.3
    assert moving + end.elastic_energy() == pytest.approx(fall, rel=2e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"mass": 0}, "mass"), ({"inertia": -1}, "negative"), ({"offset": (30, 0, 0)}, "metres")],
)
def test_a_bad_mass_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        BARE.replace(masses=[PLUG | change])

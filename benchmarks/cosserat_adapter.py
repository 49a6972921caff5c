"""The rod and its time step as a cosseratbench solver. It models no contact."""

from itertools import pairwise
from math import ceil

import cosseratbench as bench  # type: ignore[import-not-found]
import numpy as np
from cosseratbench.scenario import parallel_transport  # type: ignore[import-not-found]
from scipy.interpolate import CubicSpline

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_model import Basis, Cable, ConvergenceError, Rod
from dlo_model.stepping import linear_step

BASIS = Basis(twist=2, bending=14, stretch=8, shear=4, gauss_points=22)
LONGEST_STEP = 0.005  # s
LARGEST_TURN = 0.03  # rad in a step, for the whip of a rod that has buckled
SUPPORT_STIFFNESS = 1e4  # in EA/L and EI/L
SUPPORT_DAMPING = 0.1  # s, times their stiffness, so that a driven end keeps its speed in a step
SAMPLES = 200


class StrainSolver:
    """One basis serves every case, so ``n_elements`` only sets where the rod is sampled."""

    name = "dlo_model"
    capabilities = frozenset({bench.Capability.STRETCH, bench.Capability.SHEAR})

    def run(self, scenario: bench.Scenario, *, n_elements: int, n_frames: int) -> bench.Trajectory:
        times = np.linspace(0, scenario.duration, n_frames)
        stations = tuple(np.linspace(0, 1, 2 * n_elements + 1))
        positions, directors = [], []
        for given in scenario.rods:
            supported = _SupportedRod(given, scenario)
            frames = np.array([supported.rod.at(q, stations).poses for q in supported.play(times)])
            positions.append(frames[:, ::2, :3, 3])
            directors.append(frames[:, 1::2, :3, 1])
        return bench.Trajectory(times, tuple(positions), tuple(directors))


class _SupportedRod:
    """A floating rod whose ends are held by stiff springs, which the step treats implicitly."""

    def __init__(self, given: bench.Rod, scenario: bench.Scenario) -> None:
        material = given.material
        cable = Cable(
            length=given.length,
            radius=given.radius,
            density=material.density,
            youngs_modulus=material.youngs_modulus,
            poisson_ratio=min(material.youngs_modulus / (2 * material.shear_modulus) - 1, 0.5),
            viscosity=0,
        )
        self.rod = Rod(cable, BASIS, gravity=scenario.gravity)
        self._start = _starting_shape(self.rod, given)
        self._ends = self.rod.at(self._start, (0, 1)).poses.copy()
        self._ends[:, :3, 3] = given.nodes(1)
        self._motions = [given.motion(end) for end in bench.End]
        self._springs = np.array([_spring(cable, given, end) for end in bench.End])
        self._loads = np.zeros((2, 6))
        for load in given.loads:
            self._loads[int(load.at is bench.End.END), 3:] += load.force
        self._drag = 2 * scenario.slowest_frequency() if scenario.quasi_static else 0.0

    def play(self, times: Array) -> list[Array]:
        """The ``q`` at each of the ``times``, starting from rest."""
        shapes, v = [self._start], np.zeros(self.rod.dofs)
        for time, end in pairwise(times):
            q = shapes[-1]
            try:
                while time < end - 1e-12:
                    turning = np.abs(self.rod.at(q).node_jacobians[:, :3] @ v).max()
                    rate = max(1 / LONGEST_STEP, turning / LARGEST_TURN)
                    dt = (end - time) / ceil((end - time) * rate - 1e-9)
                    q, v = self._step(q, v, time, dt)
                    time += dt
            except ConvergenceError as error:
                raise bench.Diverged(str(error), time) from None
            shapes.append(q)
        return shapes

    def _step(self, q: Array, v: Array, time: float, dt: float) -> tuple[Array, Array]:
        rod = self.rod
        middle = rod.at(rod.integrate(q, v * (dt / 2)), (0, 1))
        speeds = poses.difference(self._targets(time + dt), self._targets(time)) / dt
        gaps = poses.difference(self._targets(time + dt / 2), middle.poses)
        gaps += SUPPORT_DAMPING * speeds
        wrenches = self._loads + np.einsum("kij,kj->ki", self._springs, gaps)
        springs = (middle.jacobians.transpose(0, 2, 1) @ self._springs @ middle.jacobians).sum(0)
        inertia = middle.inertia_matrix()
        displacement, v = linear_step(
            inertia,
            self._drag * inertia + SUPPORT_DAMPING * springs,
            rod.stiffness_matrix + springs,
            middle.input_matrix @ wrenches.ravel() - middle.static_force(),
            middle.coriolis_force,
            v,
            dt,
        )
        return rod.integrate(q, displacement), v

    def _targets(self, time: float) -> Array:
        targets = self._ends.copy()
        for target, motion in zip(targets, self._motions, strict=True):
            if motion:
                shift, turn = motion.pose(time)
                target[:3, :3] = turn @ target[:3, :3]
                target[:3, 3] += shift
        return targets


def _spring(cable: Cable, given: bench.Rod, end: bench.End) -> Array:
    """The 6x6 stiffness of an end's support, in world axes."""
    condition, motion = given.condition(end), given.motion(end)
    held = [condition is bench.EndCondition.CLAMPED, condition is not bench.EndCondition.FREE]
    spring = np.diag(np.repeat(cable.stiffness[[1, 3]] * held, 3))
    if motion and motion.slides_along:
        spring[3:, 3:] -= cable.stiffness[3] * np.outer(motion.axis, motion.axis)
    return spring * SUPPORT_STIFFNESS / cable.length


def _starting_shape(rod: Rod, given: bench.Rod) -> Array:
    """The ``q`` nearest to the given centreline, untwisted, and stretched as it is given."""
    count = min(len(given.centerline) - 1, SAMPLES)
    curve = CubicSpline(np.linspace(0, 1, count + 1), given.nodes(count))
    s = np.linspace(0, 1, SAMPLES + 1)
    rates = curve(s, 1) / given.length
    stretch = np.linalg.norm(rates, axis=1)
    tangents = rates / stretch[:, None]
    along = np.cumsum([np.zeros(3), *tangents], axis=0)
    normals = parallel_transport(along, np.array(given.normal))
    frames = np.tile(np.eye(4), (len(s), 1, 1))
    frames[:, :3] = np.stack([tangents, normals, np.cross(tangents, normals), curve(s)], axis=2)
    q = rod.fit(frames)
    q[-rod.strain_count :] += np.linalg.lstsq(rod.grid.strain_basis(s)[:, 3], stretch - 1)[0]
    return q

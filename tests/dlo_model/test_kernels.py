"""Each kernel against its formula in plain NumPy. Derivatives are central differences."""

from functools import cached_property

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, expm
from scipy.spatial.transform import Rotation

from dlo_core.kernels import lie, linear
from dlo_model import Basis, Rod, load_cable
from dlo_model.kernels import dynamics, kinematics, stepping, stiffness
from helpers import derivative

# Either side of where the series give way to sines, and up to a half turn.
ANGLES = [0.0, 1e-9, 0.49, 0.51, 2.0, np.pi - 1e-6]

tangent_rate = numba.njit(
    lambda a, b, c, d: lie.tangent_rate(a, lie.series(lie.dot(a[0], a[0])), b, c, d)
)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def skew(w):
    return np.cross(np.eye(3), w)


def hat(twist):
    return np.block([[skew(twist[:3]), twist[3:, None]], [np.zeros((1, 4))]])


def matrix_of(packed):
    rotation = Rotation.from_quat(packed[:4]).as_matrix()
    return np.block([[rotation, packed[4:7, None]], [np.eye(4)[3:]]])


def displaced(pose, step):
    moved = pose.copy()
    moved[:3, :3] = expm(skew(step[:3])) @ pose[:3, :3]
    moved[:3, 3] += step[3:6]
    return moved


def twist_of(pose_at, step=1e-6):
    """Of a pose that is a function of time, at time 0."""
    rate = derivative(pose_at, step)
    spin = rate[..., :3, :3] @ np.swapaxes(pose_at(0.0)[..., :3, :3], -1, -2)
    return np.concatenate([spin[..., [2, 0, 1], [1, 2, 0]], rate[..., :3, 3]], axis=-1)


def moved(q, step):
    if len(q) == len(step):
        return q + step
    base = displaced(matrix_of(q), step)
    return np.r_[Rotation.from_matrix(base[:3, :3]).as_quat(True), base[:3, 3], q[7:] + step[6:]]


def positive_definite(random, size):
    root = random.normal(size=(size, size))
    return root @ root.T + np.eye(size)


def close(actual, wanted, share):
    assert_allclose(actual, wanted, rtol=0, atol=share * np.abs(wanted).max())


def test_dense_algebra(random):
    matrix, (a, b) = positive_definite(random, 9), random.normal(size=(2, 9))
    factor = np.ascontiguousarray(np.linalg.cholesky(matrix))
    assert_allclose(linear.cholesky_solve(factor, a), np.linalg.solve(matrix, a))
    assert_allclose(linear.product(matrix[:5], a), matrix[:5] @ a)
    assert_allclose(linear.axpy(a, -0.3, b), a - 0.3 * b)


@pytest.mark.parametrize("angle", ANGLES)
def test_the_rate_of_the_left_jacobian_of_a_twist(random, angle):
    twist, twist_rate, x, x_rate = motion = random.normal(size=(4, 6))
    twist[:3] *= angle / np.linalg.norm(twist[:3])

    def product_at(t):
        w, u = map(skew, (twist + t * twist_rate).reshape(2, 3))
        ad = np.block([[w, 0 * w], [u, w]])
        return expm(np.block([[ad, np.eye(6)], [np.zeros((6, 12))]]))[:6, 6:] @ (x + t * x_rate)

    rate = tangent_rate(*(tuple(map(tuple, row.reshape(2, 3))) for row in motion))
    assert_allclose(np.ravel(rate), derivative(product_at), atol=1e-8)


@pytest.mark.parametrize("largest", range(4))
def test_packing_a_pose_whichever_part_of_the_quaternion_is_largest(random, largest):
    packed = random.uniform(-0.3, 0.3, 7) + np.eye(7)[largest]
    assert_allclose(lie.unpack_pose(packed), matrix_of(packed), atol=1e-14)
    unit = Rotation.from_quat(packed[:4]).as_quat(canonical=True)
    assert_allclose(lie.pack_pose(matrix_of(packed)), np.r_[unit, packed[4:]], atol=1e-14)


@pytest.mark.parametrize("angle", ANGLES)
def test_displacing_a_pose_and_finding_the_displacement(random, angle):
    q, step = random.normal(size=10), random.normal(size=9)
    step[:3] *= angle / np.linalg.norm(step[:3])
    pose, target = matrix_of(q)[None], displaced(matrix_of(q), step)[None]
    assert_allclose(lie.displace_poses(pose, step[None, :6]), target, atol=1e-13)
    assert_allclose(lie.pose_errors(target, pose), step[None, :6], atol=1e-13)
    assert_allclose(lie.integrate(q, step), moved(q, step), atol=1e-13)
    assert_allclose(lie.integrate(q[:9], step), q[:9] + step)


@pytest.mark.parametrize("angle", ANGLES)
def test_the_left_jacobian_is_the_mean_of_the_rotations_on_the_way(angle):
    w = angle * np.array([2, -3, 6]) / 7
    mean = expm(np.block([[skew(w), np.eye(3)], [np.zeros((3, 6))]]))[:3, 3:]
    assert_allclose(lie.left_jacobian(w, False), mean, atol=1e-13)
    assert_allclose(lie.left_jacobian(w, True), np.linalg.inv(mean), atol=1e-13)


def test_the_motion_of_a_packed_pose(random):
    packed = random.normal(size=(3, 7))

    def twist_at(time):
        return twist_of(lambda t: matrix_of([1, time + t, (time + t) ** 2 / 2] @ packed), 1e-4)

    pose, motion = lie.unpack_motion(packed)
    assert_allclose(pose, matrix_of(packed[0]), atol=1e-14)
    assert_allclose(motion, [twist_at(0.0), derivative(twist_at, 1e-4)], atol=1e-5)


class Plain:
    """A rod's terms at ``q``, from matrix exponentials and explicit matrices."""

    def __init__(self, rod, q):
        self.rod, self.q = rod, q
        self.mesh, self.material = rod.kernel_mesh((0.3, 1.0)), rod.kernel_material

    def moved(self, step):
        return Plain(self.rod, moved(self.q, step))

    @cached_property
    def poses(self):
        rod, mesh = self.rod, self.mesh
        selection = np.eye(6)[rod.grid.component]
        strains = (mesh.basis * self.q[-rod.strain_count :]) @ selection
        strains += mesh.rest.transpose(2, 0, 1)
        poses = [matrix_of(self.q) if rod.clamp is None else rod.clamp]
        for parent, h, pair in list(zip(mesh.parent, mesh.step, strains, strict=True))[1:]:
            a, b = map(hat, pair)
            poses.append(
                poses[parent] @ expm(h / 2 * (a + b) + 3**0.5 / 12 * h**2 * (a @ b - b @ a))
            )
        return np.array(poses)

    @cached_property
    def frames(self):
        """The kernel's own poses and Jacobians, which the first test of a rod checks."""
        return kinematics.forward_kinematics(self.mesh, self.material.clamp, self.q)

    @property
    def jacobians(self):
        return self.frames[1]

    @cached_property
    def frame_inertias(self):
        pairs = zip(self.frames[0][:, :3, :3], self.mesh.inertia, strict=True)
        return np.array([block_diag(r @ np.diag(i[:3]) @ r.T, i[3] * np.eye(3)) for r, i in pairs])

    def force_of(self, wrenches):
        """Of wrenches on the last frames."""
        return np.einsum("kij,ki->j", self.jacobians[-len(wrenches) :], wrenches)

    def inertia(self):
        return (self.jacobians.transpose(0, 2, 1) @ self.frame_inertias @ self.jacobians).sum(0)

    def jacobian_rates(self, v):
        return derivative(lambda t: self.moved(t * v).jacobians)

    def coriolis(self, v):
        spins = np.array(
            [block_diag(skew(twist[:3]), skew(np.zeros(3))) for twist in self.jacobians @ v]
        )
        momentum_rates = self.frame_inertias @ self.jacobian_rates(v)
        momentum_rates += spins @ self.frame_inertias @ self.jacobians
        return (self.jacobians.transpose(0, 2, 1) @ momentum_rates).sum(0)

    def gravity(self):
        return -self.force_of(np.outer(self.mesh.inertia[:, 3], [0, 0, 0, *self.rod.gravity]))

    def static(self):
        return self.gravity() + self.rod.stiffness * self.q[-self.rod.dofs :]


@pytest.fixture(params=["floating", "clamped"])
def plain(request, random):
    """Every strain, two elements, a curved rest shape, and two frames that branch off."""
    cable = load_cable("DLO1").replace(rest_curvature=[[0.5, 1, -2], [0, -1, 1]])
    basis = Basis(twist=1, bending=2, stretch=0, shear=0, breaks=(0.4,), gauss_points=4)
    base = matrix_of(random.normal(size=7))
    rod = Rod(cable, basis, gravity=(1, -2, -9), clamp=base if request.param == "clamped" else None)
    strains = random.normal(0, np.where(rod.grid.component < 3, 4.0, 0.05))
    return Plain(rod, rod.coordinates(strains, base))


def test_the_sweep_is_a_product_of_exponentials_and_its_derivative(plain):
    columns = [twist_of(lambda t, u=u: plain.moved(t * u).poses) for u in np.eye(plain.rod.dofs)]
    assert_allclose(plain.frames[0], plain.poses, atol=1e-13)
    alone = kinematics.frame_poses(plain.mesh, plain.material.clamp, plain.q)
    assert_allclose(alone, plain.poses, atol=1e-13)
    assert_allclose(plain.jacobians, np.stack(columns, axis=-1), atol=1e-8)


def test_twists_and_their_rates(plain, random):
    v, w = random.normal(size=(2, plain.rod.dofs))
    twists = plain.jacobians @ v
    assert_allclose(kinematics.frame_twists(plain.jacobians, v), twists, atol=1e-13)
    for length in (0.01, 100.0):
        largest = np.abs(twists / np.repeat([1, length], 3)).max()
        assert kinematics.largest_motion(plain.jacobians, v, length) == pytest.approx(largest)
    motions = kinematics.Motion(v, twists), kinematics.Motion(w, plain.jacobians @ w)
    rates = kinematics.jacobian_rates(plain.mesh, plain.q, plain.frames[0], *motions)
    close(rates, plain.jacobian_rates(v) @ w, 1e-8)


def test_inertia_and_forces(plain, random):
    mesh, material, q, frames = plain.mesh, plain.material, plain.q, plain.frames
    v, w = random.normal(size=(2, plain.rod.dofs))
    inertia, coriolis = plain.inertia(), plain.coriolis(v)
    close(dynamics.inertia_matrix(mesh, *frames), inertia, 1e-13)
    close(dynamics.coriolis_product(mesh, q, *frames, v, w), coriolis @ w, 1e-8)
    close(dynamics.coriolis_product(mesh, q, *frames, v, v), coriolis @ v, 1e-8)
    close(dynamics.inertial_force(mesh, q, *frames, v, w), inertia @ w + coriolis @ v, 1e-8)
    close(dynamics.gravity_force(mesh, material.gravity, frames[1]), plain.gravity(), 1e-13)
    close(dynamics.static_force(mesh, material, q, frames[1]), plain.static(), 1e-13)


def test_forward_dynamics_balances_the_forces(plain, random):
    v, wrenches = random.normal(size=plain.rod.dofs), random.normal(size=(2, 6))
    force = (
        plain.force_of(wrenches) - plain.static() - plain.rod.damping * v - plain.coriolis(v) @ v
    )
    acceleration = dynamics.forward_dynamics(plain.mesh, plain.material, plain.q, v, wrenches)
    assert_allclose(plain.inertia() @ acceleration, force, atol=1e-6)
    assert (
        dynamics.forward_dynamics(plain.mesh, plain.material, plain.q, v * np.nan, wrenches) is None
    )


def test_the_derivative_of_the_force_of_fixed_wrenches(plain, random):
    wrenches = random.normal(size=(len(plain.poses), 6))
    columns = [
        derivative(lambda t, unit=unit: plain.moved(t * unit).force_of(wrenches))
        for unit in np.eye(plain.rod.dofs)
    ]
    slope = stiffness.force_derivative(plain.mesh, plain.q, *plain.frames, wrenches)
    close(slope, np.column_stack(columns), 1e-8)


def sdirk(inertia, damping, stiffness, force, velocity, dt):
    """The displacement and velocity of both stages, from the Butcher tableau in one linear system."""
    size, gamma = len(force), 1 - np.sqrt(0.5)
    tableau, mass = np.array([[gamma, 0], [1 - gamma, gamma]]), block_diag(np.eye(size), inertia)
    slope = np.block([[np.zeros((size, size)), np.eye(size)], [-stiffness, -damping]])
    start, drive = np.r_[-velocity * dt / 2, velocity], np.r_[np.zeros(size), force]
    system = np.kron(np.eye(2), mass) - dt * np.kron(tableau, slope)
    stages = np.linalg.solve(system, np.tile(mass @ start, 2) + dt * np.kron(tableau.sum(1), drive))
    return (stages.reshape(2, -1) - np.r_[start[:size], np.zeros(size)]).reshape(2, 2, size)


def plain_step(matrices, force, coriolis, velocity, dt):
    """The velocity at which c is evaluated, the displacement, and the final velocity."""
    first = sdirk(*matrices, force - coriolis(velocity), velocity, dt)[0, 1]
    middle = velocity + (first - velocity) / (2 - np.sqrt(2))
    return middle, *sdirk(*matrices, force - coriolis(middle), velocity, dt)[1]


def test_the_two_halves_of_a_step(random):
    inertia, damping, springs = matrices = [positive_definite(random, 5) for _ in range(3)]
    (force, v), dt = random.normal(size=(2, 5)), 0.1
    stage = stepping.begin_step(inertia, damping, springs, force, v**2, v, dt)
    end = stepping.end_step(inertia, springs, stage, stage.middle_velocity**2, v, dt)
    close([stage.middle_velocity, *end], plain_step(matrices, force, np.square, v, dt), 1e-12)


def test_fused_steps_freeze_the_terms_at_the_middle_of_each(plain, random):
    rod, dt, wrenches = plain.rod, 0.002, random.normal(size=(2, 6))
    q, v = plain.q, random.normal(size=rod.dofs)
    fused = stepping.advance(plain.mesh, plain.material, q, v, wrenches, dt, 3)
    for _ in range(3):
        middle = Plain(rod, moved(q, v * dt / 2))
        matrices = middle.inertia(), rod.damping_matrix, rod.stiffness_matrix
        force = middle.force_of(wrenches) - middle.static()
        _, step, v = plain_step(matrices, force, lambda at, m=middle: m.coriolis(at) @ at, v, dt)
        q = moved(q, step)
    close(fused[0], q, 1e-9)
    close(fused[1], v, 1e-7)

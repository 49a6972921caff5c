import numpy as np
import pytest

from dlo_core.kernels import between_segments
from dlo_franka.arm import home_equilibrium
from dlo_model import Obstacle, Target
from dlo_planner import Planner
from dlo_planner.distances import from_box
from dlo_planner.optimiser import frames_of
from dlo_planner.planner import scene_for
from dlo_planner.task import Task
from helpers import derivative, midpoint_goal

OBSTACLES = [
    Obstacle(shape="sphere", position=(0, 0.3, 0.3), radius=0.05),
    Obstacle(
        shape="capsule", position=(0.2, -0.3, 0.3), radius=0.02, length=0.3, rpy_deg=(20, 30, 0)
    ),
    Obstacle(shape="box", position=(-0.4, 0.3, 0.5), size=(0.1, 0.2, 0.1), rpy_deg=(10, 20, 30)),
]


@pytest.fixture(scope="module")
def bent(cell):
    """A scene, a hold away from every symmetry, and a direction to move it in."""
    strict = cell.replace(limits=cell.limits.replace(stability_margin=100))
    goal = midpoint_goal([0, 0, 0], obstacles=OBSTACLES)
    scene = scene_for(Planner.for_cell(strict), home_equilibrium(cell), goal)
    space, random = scene.space, np.random.default_rng(1)
    x, direction = space.scale * random.uniform(-0.4, 0.4, (2, len(space.scale)))
    return scene, space.move(space.move(space.start, x), x), direction


def along(bent, function):
    scene, config, direction = bent
    return derivative(lambda h: function(scene.space.move(config, config.x + h * direction)), 1e-5)


def test_every_limits_gradient_matches_differences(bent):
    scene, config, direction = bent
    derivatives, kinds = along(bent, scene.limits.margins), set()
    for row in range(len(derivatives)):
        kinds.add(type(scene.limits.locate(row)[0]))
        found = scene.limits.gradient(config, row) @ direction
        assert found == pytest.approx(derivatives[row], rel=2e-3, abs=2e-3), scene.limits.describe(
            row
        )
    assert len(kinds) == 9


def test_the_tasks_jacobian_matches_differences(bent):
    _, config, direction = bent
    task = Task(
        [
            Target(s=0.3, position=(0, 0, 0.3), tangent=(1, 0.2, 0), weight=2),
            Target(s=0.8, rpy_deg=(10, -30, 20)),
        ]
    )
    found = task.jacobian(frames_of(config, task)) @ config.shape_jacobian @ direction
    expected = along(bent, lambda moved: task.residual(frames_of(moved, task).poses))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_capped_margin_is_the_exact_one_up_to_its_cap(cell):
    exact = home_equilibrium(cell).stability_margin
    for cap in (0.5 * exact, 0.99 * exact, 1.01 * exact, 5 * exact):
        assert home_equilibrium(cell).capped_margin(cap) == pytest.approx(min(cap, exact))


def test_distances_match_dense_sampling():
    random, shares = np.random.default_rng(0), np.linspace(0, 1, 400)[:, None]
    for segments in random.normal(size=(30, 2, 2, 3)):
        first, second = (start + shares * (end - start) for start, end in segments)
        apart = np.linalg.norm(first[:, None] - second, axis=2).min()
        assert between_segments(segments, np.array([[0, 1]]))[0, 0] == pytest.approx(
            apart, abs=5e-3
        )
        excess = np.abs(first) - [0.5, 0.8, 0.3]
        signed = np.linalg.norm(np.maximum(excess, 0), axis=1) + np.minimum(excess.max(axis=1), 0)
        found = from_box(segments, np.eye(4), np.array([0.5, 0.8, 0.3]))[0, 0]
        assert found == pytest.approx(signed.min(), abs=5e-3)

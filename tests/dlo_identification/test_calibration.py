import numpy as np
import pytest
from scipy.spatial.distance import cdist

from calibration import DELAY, PLACES, SWING, take
from dlo_core import poses
from dlo_core.errors import SolveError
from dlo_identification.calibration.bases import Sightings, calibrate


def fitted(cell, recorded, arm="left", kept=slice(None)):
    seen = Sightings(recorded.times, recorded.positions)
    return calibrate(cell, arm, recorded.joint_times[kept], recorded.joints[arm][kept], seen)


def errors(fit, base):
    """In rad and m."""
    return np.linalg.norm(poses.difference(fit.base, base).reshape(2, 3), axis=1)


def test_finds_the_base_the_markers_and_the_delay(cell):
    recorded = take(cell)
    fit = fitted(cell, recorded)
    angle, position = errors(fit, recorded.bases["left"])
    assert position < min(3e-4, 4 * fit.position_deviation)
    assert angle < min(5e-4, 4 * fit.angle_deviation)
    assert len(fit.markers) == 3
    assert cdist(PLACES, fit.markers).min(axis=1).max() < 3e-4
    assert fit.delay == pytest.approx(DELAY, abs=5e-4)
    assert fit.residual == pytest.approx(3e-4 * 3**0.5, rel=0.1)


def test_needs_no_guess_and_bridges_no_gap_in_the_joint_states(cell):
    recorded, turn = take(cell, seed=1), poses.pose((3, -2, 1), (0.5, -0.6, 0.2, 0.3))
    recorded.positions = recorded.positions @ turn[:3, :3].T + turn[:3, 3]
    fit = fitted(cell, recorded, kept=np.abs(recorded.joint_times - 10) > 1)
    assert errors(fit, turn @ recorded.bases["left"]).max() < 5e-4


def test_tells_apart_arms_that_move_alike(cell):
    recorded = take(cell, alike=True)
    assert errors(fitted(cell, recorded, "right"), recorded.bases["right"]).max() < 5e-4


@pytest.mark.parametrize(
    "swing", [0 * SWING, 0.05 * SWING, SWING * [1, 0, 0, 0, 0, 0, 1]], ids=["none", "small", "flat"]
)
def test_refuses_motion_that_leaves_the_base_open(cell, swing):
    with pytest.raises(SolveError, match="left arm moved too little"):
        fitted(cell, take(cell, swing=swing, seconds=10))


def test_refuses_markers_of_another_motion(cell):
    recorded = take(cell, seconds=10)
    recorded.joints = take(cell, seed=1, seconds=10).joints
    with pytest.raises(SolveError, match="no marker follows the left hand"):
        fitted(cell, recorded)

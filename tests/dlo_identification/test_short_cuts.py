"""What makes a fit quick, each against the plain way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.signal import savgol_filter

from dlo_identification.descent import descend
from dlo_identification.model import Model
from dlo_identification.motion import Motion
from dlo_identification.span import End
from dlo_identification.tracks import SMOOTHING_ORDER, _smoothed, tracks_of
from dlo_model import load_cable
from identification import PAIRED_MARKERS
from simulated_recordings import Lab, layout_of


def motion_of(viscosity):
    layout = layout_of(load_cable("DLO1").replace(viscosity=viscosity), PAIRED_MARKERS)
    model = Model.from_layout(layout)
    (track,), _ = tracks_of(Lab(layout, np.random.default_rng(0)).moved(2.5), model.names)
    return Motion(track, (End(True, 1), End(True, 7)), model, {}), model


@pytest.mark.parametrize("viscosity", [1e6, 1e4])
def test_a_branch_gives_the_derivative_of_a_whole_run(viscosity):
    motion, model = motion_of(viscosity)
    knots = np.random.default_rng(0).normal(0, 0.05, 9)
    for step in 1e-5 * np.eye(9)[[0, 3, 8]]:
        plain = motion.predict(model, {"spin 1": knots})
        branch, whole = (
            motion.predict(model, {"spin 1": knots + step}, nearby) - plain
            for nearby in (True, False)
        )
        assert np.linalg.norm(branch - whole) < 0.02 * np.linalg.norm(whole)


def test_the_descent_ends_where_scipys_does():
    times = np.linspace(0, 3, 40)
    wanted = 2 * np.exp(-1.5 * times) + np.random.default_rng(0).normal(0, 0.05, len(times))

    def residuals(x):
        return np.exp(x[0] - x[1] * times) - wanted

    def jacobian(x):
        return (residuals(x) + wanted)[:, None] * np.column_stack([times**0, -times])

    found = descend(residuals, jacobian, 2, 10, 1e-8)
    assert found.converged
    assert_allclose(found.x, least_squares(residuals, np.zeros(2), jacobian).x, atol=1e-4)


@pytest.mark.parametrize("window", [7, 31, 41])
def test_the_smoothing_is_scipys(window):
    path = np.random.default_rng(0).normal(size=(41, 3))
    expected = savgol_filter(path, window, SMOOTHING_ORDER, axis=0)
    assert_allclose(_smoothed(path, window)[0], expected, atol=1e-9)

import numpy as np
import pytest

from dlo_core import poses
from dlo_model import Grasp, Rod, solve_statics


@pytest.fixture(scope="session")
def move():
    """Two equilibria of DLO1 held at both ends, about 10 cm and 0.3 rad apart."""

    def hold(*rows, start=None):
        frames = poses.displace(np.tile(np.eye(4), (2, 1, 1)), np.array(rows))
        return solve_statics(rod, list(map(Grasp.at_pose, (0, 1), frames)), start=start)

    rod = Rod("DLO1")
    first = hold([0, 0.7, 0, 0, 0, 0], [0, -0.7, 0, 0.5, 0, 0])
    return first, hold([0.2, 0.5, 0.2, 0, 0.05, 0.1], [0, -0.4, 0, 0.45, -0.1, 0], start=first.q)

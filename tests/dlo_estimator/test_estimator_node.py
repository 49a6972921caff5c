from types import SimpleNamespace

import numpy as np
import pytest

from dlo_estimator.node import EstimatorNode
from dlo_model.signals import GraspState
from dlo_ros.streams import encode_grasp_state


class Box:
    def __init__(self, *arrivals):
        self.arrivals, self.latest = iter(arrivals), None

    def take(self):
        message = next(self.arrivals, None)
        self.latest = message or self.latest
        return message

    def wait(self, _timeout):
        return self.take()


def test_markers_and_grasps_are_of_one_instant_after_a_pause():
    """The node stands still just after it has taken the first frame."""
    grasps = {"left": Box("late"), "right": Box(None, "late")}
    node = SimpleNamespace(_markers=Box("early", "late"), _grasps=grasps)
    assert EstimatorNode._take_together(node) == "late"
    assert [box.latest for box in grasps.values()] == ["late", "late"]


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ([0.992, 1.0], 1.0),
        ([0.992], 0.992),  # its next state does not come in time
        ([1.0, 1.008], 1.0),
        ([0.5, 0.508], 0.5),  # another clock
    ],
)
def test_an_arm_that_is_one_state_behind_catches_up(cell, right, expected):
    def box(times):
        states = (GraspState(time, np.eye(4), *np.zeros((2, 6)), np.zeros(7)) for time in times)
        taken = Box(*(encode_grasp_state(state, "W") for state in states))
        taken.take()
        return taken

    node = SimpleNamespace(cell=cell, _grasps={"left": box([1.0, 1.008]), "right": box(right)})
    times = [grasp.time for grasp in EstimatorNode._grasps_in_step(node)]
    assert times == pytest.approx([1.0, expected])

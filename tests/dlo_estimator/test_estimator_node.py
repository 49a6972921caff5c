from types import SimpleNamespace

from dlo_estimator.node import EstimatorNode


class Box:
    def __init__(self, *arrivals):
        self.arrivals, self.latest = iter(arrivals), None

    def take(self):
        message = next(self.arrivals, None)
        self.latest = message or self.latest
        return message


def test_markers_and_grasps_are_of_one_instant_after_a_pause():
    """The node stands still just after it has taken the first frame."""
    grasps = {"left": Box("late"), "right": Box(None, "late")}
    node = SimpleNamespace(_markers=Box("early", "late"), _grasps=grasps)
    assert EstimatorNode._take_together(node) == "late"
    assert [box.latest for box in grasps.values()] == ["late", "late"]

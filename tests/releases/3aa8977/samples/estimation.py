import numpy as np
from dlo_estimator import Estimator, Layout, MarkerFrame

layout = Layout(cable="DLO1", markers={"a": {"s": 0}, "b": {"s": 0.5}, "c": {"s": 1}})
estimator = Estimator(layout)
points = np.array([[0, 0, 0.5], [0.28, 0, 0.3], [0.56, 0, 0.5]])
estimate = estimator.update(0.0, markers=MarkerFrame(0.0, points, ("a", "b", "c"), ()))
print(estimate.health.name, estimator.rod.centreline(estimate.q, 5))

"""Compiling the estimator's kernels, or loading them from disk, before its loop needs them."""

import numpy as np

from dlo_estimator import kernels
from dlo_estimator.depth import kernels as depth_kernels
from dlo_estimator.swing import kernels as swing_kernels
from dlo_model import load_kernels


def load_estimator_kernels(with_depth: bool = False, with_rod: bool = True) -> None:
    if with_rod:
        load_kernels()
    pose, jacobian, offset = np.eye(4)[None], np.ones((1, 6, 2)), np.ones((1, 3, 1))
    pair, square = np.ones(2), np.eye(2)
    kernels.predict(pair, square, pair, pair, 0.0)
    kernels.load_force(np.ones((1, 1)), jacobian, np.ones(3))
    kernels.settling_step(np.eye(8), np.ones(8), pair, pose, jacobian, np.ones(6), pose)
    kernels.marker_rows(pose, jacobian, offset)
    points, observation = kernels.observe(pose, jacobian, offset, pair, pair, square, pair)
    kernels.kalman_update(observation, points, pair, square, 1.0)
    kernels.bounded_step(pair, square, pair, jacobian, 1.0, 1.0)
    gates = kernels.gate_radii(kernels.deviations(observation, square), pair, 1.0, 1.0, 1.0)
    costs = kernels.match_costs(points, np.zeros(1, np.int64), points, gates)
    kernels.cheapest_points(costs, points)
    kernels.count_fleeing(points, points, gates, np.zeros(1, np.int64), 1.0)
    state, modes = np.zeros(5), np.ones((3, 1))
    swing_kernels.predict(state, np.eye(5), modes, modes, 0.0, 0.0)
    swing_kernels.observe(state, modes, modes[0], modes[0], 0.0, 0.0)
    if with_depth:
        image, lens, axes = np.ones((2, 2), np.float32), (1.0, 1.0, 1.0, 1.0), np.eye(3)
        near = depth_kernels.nearby_points(image, lens, axes, 0.1, np.ones((1, 7)), np.ones(4))
        places = depth_kernels.places_in_bins(near, axes, axes, 0.1, 0.1)
        depth_kernels.nearest_strands(places, 0.1, pair, pair, pair)
        depth_kernels.visibility(image, lens, axes, axes, np.ones(3))

"""Finding the markers that ride on a hand, among all that the cameras saw, without labels."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from dlo_core.arrays import Array

LARGEST_STRAY = 0.015  # m that a marker may stray from its course between two sightings
LONGEST_HIDING = 0.2  # s
FARTHEST_MARKER = 0.35  # m from the TCP
CLUSTER_RADIUS = 0.004  # m
LEAST_SEEN = 0.25  # of the frames


def trails(times: Array, positions: Array) -> list[Array]:
    """Points linked from frame to frame, the longest trail first. A row is a time and a point."""
    found: list[list[list[float]]] = []
    live, last, velocity = np.empty(0, int), np.empty((0, 4)), np.empty((0, 3))
    for time, frame in zip(times.tolist(), positions, strict=True):
        kept = time - last[:, 0] < LONGEST_HIDING
        live, last, velocity = live[kept], last[kept], velocity[kept]
        points = frame[np.isfinite(frame[:, 0])]
        rows, age = np.insert(points, 0, time, axis=1), time - last[:, :1]
        apart = np.minimum(cdist(last[:, 1:] + age * velocity, points), LARGEST_STRAY)
        old, new = linear_sum_assignment(apart)
        old, new = np.array([old, new])[:, apart[old, new] < LARGEST_STRAY]
        velocity[old] += 0.3 * ((points[new] - last[old, 1:]) / age[old] - velocity[old])
        last[old] = rows[new]
        for trail, row in zip(live[old], rows[new].tolist(), strict=True):
            found[trail].append(row)
        if len(fresh := np.delete(rows, new, axis=0)):
            live = np.append(live, len(found) + np.arange(len(fresh)))
            last, velocity = np.vstack([last, fresh]), np.vstack([velocity, 0 * fresh[:, 1:]])
            found += [[row] for row in fresh.tolist()]
    return [np.array(trail) for trail in sorted(found, key=len, reverse=True)]


def resting_places(points: Array, frames: int) -> Array:
    """Where (n, 3) points from that many frames, given in a hand's frame, pile up: its markers."""
    points = points[np.linalg.norm(points, axis=1) < FARTHEST_MARKER]
    places = []
    while len(points):
        tree, probes = KDTree(points), points[:: len(points) // 300 + 1]
        counts = tree.query_ball_point(probes, CLUSTER_RADIUS, return_length=True)
        if counts.max() < LEAST_SEEN * frames:
            break
        places.append(
            points[tree.query_ball_point(probes[counts.argmax()], CLUSTER_RADIUS)].mean(0)
        )
        points = points[np.linalg.norm(points - places[-1], axis=1) > 3 * CLUSTER_RADIUS]
    return np.array(places).reshape(-1, 3)

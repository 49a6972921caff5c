"""Shapes to start from when nothing is known but one frame."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import make_interp_spline

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_estimator.rig import MeasurementModel

SPLINE_SAMPLES = 96
HANDLE = 0.01  # of the length, along a grasp's tangent


def first_shapes(rig: MeasurementModel, matched: Array, grasp_poses: Array) -> Iterator[Array]:
    """A spline through the markers and the grasps, at several rolls if the roll is in doubt."""
    seen = ~np.isnan(matched[:, 0])
    knots = dict(zip(rig.s[seen].round(4).tolist(), matched[seen], strict=True))
    grasp_poses = rig.held.hold_poses(grasp_poses)
    for grasp, pose in zip(rig.held.holds, grasp_poses, strict=False):
        knots = {at: point for at, point in knots.items() if abs(at - grasp) > 4 * HANDLE}
        for step in (-HANDLE, HANDLE):
            knots[grasp + step] = pose[:3, 3] + step * rig.rod.cable.length * pose[:3, 0]
    if len(knots) < 2:
        return
    s = sorted(knots)
    cubic = len(s) > 2
    spline = make_interp_spline(
        s, [knots[at] for at in s], 3 if cubic else 1, bc_type="natural" if cubic else None
    )
    stations = np.linspace(0, 1, SPLINE_SAMPLES + 1)
    frames = untwisted_frames(spline(np.clip(stations, s[0], s[-1]), 1))
    frames[0, :3, 3] = spline(s[0]) - s[0] * rig.rod.cable.length * frames[0, :3, 0]
    if len(grasp_poses):
        order = np.argsort(rig.held.holds)
        along = np.array(rig.held.holds)[order]
        axes = frames[np.rint(along * SPLINE_SAMPLES).astype(int), :3, 1:3]
        y, z = np.einsum("ki,kij->jk", grasp_poses[order, :3, 1], axes)
        rolls = [np.interp(stations, along, np.unwrap(np.arctan2(z, y)))]
    else:
        is_round = not rig.offsets.any() and not np.any(rig.rod.cable.rest_curvature)
        rolls = [
            np.full(SPLINE_SAMPLES + 1, roll)
            for roll in np.arange(1 if is_round else 6) * np.pi / 3
        ]
    for roll in rolls:
        yield rig.rod.fit(
            poses.displace(frames, np.pad(roll[:, None] * frames[:, :3, 0], ((0, 0), (0, 3))))
        )


def untwisted_frames(directions: Array) -> Array:
    frame, frames = np.eye(4), []
    for direction in directions:
        axis = np.cross(frame[:3, 0], direction)
        sine = np.linalg.norm(axis)
        axis = axis / sine if sine > 1e-12 else frame[:3, 2]
        frame = poses.displace(
            frame, np.pad(axis * np.arctan2(sine, frame[:3, 0] @ direction), (0, 3))
        )
        frames.append(frame)
    return np.array(frames)

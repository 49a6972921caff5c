"""Depth images. A camera's optical frame has z forward, x to the right and y down."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dlo_core.arrays import Array, checked
from dlo_core.errors import InputError

BINS = 36
BIN_S = tuple(((np.arange(BINS) + 0.5) / BINS).tolist())
"""The s at which a camera reports a held cable's axis."""

Image = NDArray[np.float32]
Lens = tuple[float, float, float, float]
"""fx, fy, cx and cy, in pixels."""


@dataclass(frozen=True)
class DepthFrame:
    """One image of a depth camera.

    Attributes:
        time: Of its capture, in s.
        depth: (rows, columns): each pixel's distance along the optical axis in m, or 0 or NaN for none.
        intrinsics: The 3x3 matrix of the rectified image, in pixels.
        camera: Its name under ``cameras``.
        mask: If given, of the same size, and true wherever the cable may be.
        pose: The optical frame's 4x4 pose in the world, for a camera whose file gives none.
    """

    time: float
    depth: NDArray[np.floating]
    intrinsics: Array
    camera: str
    mask: NDArray[np.bool_] | None = None
    pose: Array | None = None


def image_of(frame: DepthFrame) -> Image:
    """As the kernels take it. Masked pixels are 0."""
    depth = np.asarray(frame.depth)
    if depth.ndim != 2 or not depth.size or depth.dtype.kind != "f":
        raise InputError(
            f"a depth image must be a 2D array of metres, not {depth.dtype} of shape {depth.shape}"
        )
    if frame.mask is not None:
        if np.shape(frame.mask) != depth.shape:
            raise InputError(f"the mask is {np.shape(frame.mask)}, and the image {depth.shape}")
        depth = np.where(frame.mask, depth, 0)
    return np.require(depth, np.float32, ["C", "A", "W"])


def lens_of(frame: DepthFrame) -> Lens:
    (fx, _, cx), (_, fy, cy), _ = checked("intrinsics", frame.intrinsics, 3, 3).tolist()
    if min(fx, fy) <= 0:
        raise InputError(
            "the intrinsics must have positive focal lengths: is the camera calibrated?"
        )
    return fx, fy, cx, cy


def intrinsics_of(lens: Lens) -> Array:
    fx, fy, cx, cy = lens
    return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])

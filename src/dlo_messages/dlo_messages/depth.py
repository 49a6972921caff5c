"""Depth images, their intrinsics and masks, and point clouds, as sensor_msgs has them."""

from typing import Any

import numpy as np

from dlo_core.arrays import Array
from dlo_core.depth import DepthFrame, Image, intrinsics_of
from dlo_core.errors import InputError
from dlo_messages.codec import decode, encode
from dlo_messages.standard import header

IMAGE, CAMERA_INFO, CLOUD = "sensor_msgs/Image", "sensor_msgs/CameraInfo", "sensor_msgs/PointCloud2"
# Each one's type and its unit in m, as in REP 118.
_DEPTHS = {"16UC1": ("u2", 0.001), "mono16": ("u2", 0.001), "32FC1": ("f4", 1.0)}
_MASKS = ("mono8", "8UC1")
_FLOATS = {7: "f4", 8: "f8"}  # of PointField
USUAL_FOCAL, WIDEST_VIEW, LARGEST_FOCAL = 212.0, 2.0, 1000.0  # pixels, x / z, and pixels


def encode_depth(frame: DepthFrame, frame_id: str) -> tuple[bytes, bytes]:
    """An image in mm, and its CameraInfo."""
    rows, columns = frame.depth.shape
    shared = header(frame.time, frame_id) | {"height": rows, "width": columns}
    pixels = np.rint(1e3 * np.nan_to_num(frame.depth)).astype("<u2").tobytes()
    image = {"encoding": "16UC1", "step": 2 * columns, "data": pixels}
    info = {"k": frame.intrinsics, "r": np.eye(3), "p": np.pad(frame.intrinsics, ((0, 0), (0, 1)))}
    return encode(IMAGE, shared | image), encode(CAMERA_INFO, shared | info)


def decode_depth(
    camera: str, image: bytes, info: bytes, mask: bytes | None = None
) -> tuple[DepthFrame, str]:
    """With its stamp for its time. Also gives the name of its frame in TF."""
    message, lens = decode(IMAGE, image), decode(CAMERA_INFO, info)
    if message.encoding not in _DEPTHS:
        raise InputError(
            f"the {camera} camera sends {message.encoding!r:.30} images, not 16UC1 or 32FC1"
        )
    kind, unit = _DEPTHS[message.encoding]
    depth = np.multiply(_pixels(message, kind), unit, dtype=np.float32)
    # The rectified image's own intrinsics are in P, and the image may have been scaled down since.
    intrinsics = np.reshape(lens.p, (3, 4))[:, :3] if any(lens.p) else np.reshape(lens.k, (3, 3))
    scales = np.divide(
        [message.width, message.height],
        [lens.width or message.width, lens.height or message.height],
    )
    intrinsics[:2] *= scales[:, None]
    intrinsics[:2, 2] += (scales - 1) / 2
    allowed = None
    if mask is not None:
        if (marked := decode(IMAGE, mask)).encoding not in _MASKS:
            raise InputError(f"the {camera} camera's mask is {marked.encoding!r:.30}, not mono8")
        allowed = _pixels(marked, "u1") > 0
    return DepthFrame(
        message.header.stamp, depth, intrinsics, camera, allowed
    ), message.header.frame_id


def decode_cloud(camera: str, cloud: bytes) -> tuple[DepthFrame, str]:
    """The same for a cloud in the optical frame, as the image that it was made from, or one like it."""
    message = decode(CLOUD, cloud)
    fields = {field.name: field for field in message.fields}
    order, shape = ">" if message.is_bigendian else "<", (message.height, message.width)
    strides = message.row_step, message.point_step
    try:
        x, y, z = (
            np.ndarray(
                shape, order + _FLOATS[one.datatype], message.data, one.offset, strides
            ).ravel()
            for one in map(fields.__getitem__, "xyz")
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"the {camera} camera's cloud lacks x, y and z as floats, or is cut short"
        ) from None
    with np.errstate(invalid="ignore"):
        kept = (z > 0) & (np.abs(x) < WIDEST_VIEW * z) & (np.abs(y) < WIDEST_VIEW * z)
    depth, intrinsics = _as_an_image(x[kept] / z[kept], y[kept] / z[kept], z[kept])
    return DepthFrame(message.header.stamp, depth, intrinsics, camera), message.header.frame_id


def _pixels(message: Any, kind: str) -> np.ndarray:
    pixel = np.dtype((">" if message.is_bigendian else "<") + kind)
    try:
        shape, strides = (message.height, message.width), (message.step, pixel.itemsize)
        return np.ndarray(shape, pixel, message.data, 0, strides)
    except (TypeError, ValueError):
        raise InputError("an image has fewer bytes than its size says") from None


def _as_an_image(across: Array, down: Array, depths: Array) -> tuple[Image, Array]:
    if len(depths) < 2:
        return np.zeros((1, 1), np.float32), intrinsics_of((USUAL_FOCAL, USUAL_FOCAL, 0, 0))
    (columns, fx, cx), (rows, fy, cy) = _lattice(across), _lattice(down)
    image, order = np.zeros((rows.max() + 1, columns.max() + 1), np.float32), np.s_[:]
    if fx == USUAL_FOCAL:  # several points may share a pixel, and the nearest must be written last
        order = np.argsort(-depths)  # type: ignore[assignment]
    image[rows[order], columns[order]] = depths[order]
    return image, intrinsics_of((fx, fy, cx, cy))


def _lattice(slopes: Array) -> tuple[np.ndarray, float, float]:
    """Each point's column, or row, and the focal length and centre that give it."""
    steps = np.diff(np.sort(slopes[:: len(slopes) // 5000 + 1].astype(float)))
    steps, focal = steps[steps > 1e-5], USUAL_FOCAL
    if len(steps) and (usual := np.median(steps)) > 1 / LARGEST_FOCAL:
        counts = np.rint(steps / usual)
        if np.abs(steps / usual - counts).max() < 0.1:  # they lie on a camera's grid
            focal = float(counts.sum() / steps.sum())
    centre = -float(slopes.min()) * focal
    return np.rint(slopes * focal + centre).astype(int), focal, centre

"""Depth messages, as rclpy makes them."""

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField

from dlo_core.errors import InputError
from dlo_messages import decode_cloud, decode_depth

DEPTH = np.random.default_rng(0).uniform(0.5, 1, (12, 16)).round(3)
K = np.array([[200.0, 0, 7.3], [0, 201, 5.2], [0, 0, 1]])
INFO = serialize_message(CameraInfo(width=16, height=12, k=K.ravel().tolist()))


def image(pixels, encoding, **more):
    """Its rows are padded."""
    rows = np.pad(pixels, ((0, 0), (0, 2))).astype(pixels.dtype)
    fields = {"width": 16, "height": 12, "step": rows.strides[0], "data": rows.tobytes()}
    return serialize_message(Image(encoding=encoding, **fields, **more))


@pytest.mark.parametrize(
    "message",
    [
        image(np.rint(1e3 * DEPTH).astype("<u2"), "16UC1"),
        image(np.rint(1e3 * DEPTH).astype(">u2"), "16UC1", is_bigendian=1),
        image(DEPTH.astype("<f4"), "32FC1"),
    ],
    ids=["mm", "big-endian", "m"],
)
def test_an_image_comes_in_metres(message):
    frame, _ = decode_depth("c", message, INFO, image((DEPTH > 0.7).astype("u1"), "mono8"))
    assert frame.depth == pytest.approx(DEPTH, abs=1e-6)
    assert (frame.intrinsics.tolist(), frame.mask.tolist()) == (K.tolist(), (DEPTH > 0.7).tolist())


def test_a_colour_image_is_refused():
    with pytest.raises(InputError, match="'rgb8' images"):
        decode_depth("c", image(DEPTH.astype("u1"), "rgb8"), INFO)


def test_a_cloud_becomes_the_image_that_it_was():
    rows, columns = np.nonzero(DEPTH)
    points = (
        np.column_stack([columns, rows, rows * 0 + 1]) @ np.linalg.inv(K).T * DEPTH.reshape(-1, 1)
    )
    data = np.pad(np.vstack([points, [np.nan] * 3]), ((0, 0), (0, 1))).astype("<f4")
    fields = [
        PointField(name=axis, offset=4 * i, datatype=7, count=1) for i, axis in enumerate("xyz")
    ]
    sizes = {"height": 1, "width": len(data), "point_step": 16, "row_step": data.nbytes}
    frame, _ = decode_cloud(
        "c", serialize_message(PointCloud2(fields=fields, data=data.tobytes(), **sizes))
    )
    assert frame.depth == pytest.approx(DEPTH, abs=1e-6)
    assert frame.intrinsics == pytest.approx(K, abs=0.01)

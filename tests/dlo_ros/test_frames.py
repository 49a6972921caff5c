"""Our own end of TF. The last two tests hold it to tf2_ros, where that is installed."""

import numpy as np
import pytest
import rclpy
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from dlo_core.errors import InputError
from dlo_core.formats.cell import load_cell
from dlo_core.frames import Transform, UnknownFrameError
from dlo_core.poses import inverse, pose
from dlo_ros.frames import FrameListener, FramePublisher
from helpers import spin_until

CELL = load_cell()
A = pose((1, 2, 3), (0.1, 0.2, 0.3, 0.9))
B = pose((-0.5, 0, 0.2), (1, 0, 0, 0))
C = pose((0, 0.7, 0), (-0.4, 0.5, 0.1, 0.2))


def sees(listener, target, source, expected):
    def condition():
        try:
            return np.allclose(listener.lookup(target, source), expected, atol=1e-12)
        except UnknownFrameError:
            return False

    return condition


def test_lookup_crosses_static_and_moving_branches(node):
    listener, publisher = FrameListener(node, CELL), FramePublisher(node)
    publisher.publish_static([Transform("W", "LB", A), Transform("W", "RB", B)])
    expected = inverse(B) @ A @ C
    assert spin_until(
        node,
        sees(listener, "RB", "LEE", expected),
        lambda: publisher.publish(5.0, [Transform("LB", "LEE", C)]),
    )
    assert listener.lookup("LEE", "/RB") == pytest.approx(inverse(expected))
    assert listener.lookup("W", "W") == pytest.approx(np.eye(4))


def test_late_listener_gets_every_static_frame_with_its_last_pose(node):
    publisher = FramePublisher(node)
    publisher.publish_static([Transform("W", "LB", A), Transform("W", "RB", B)])
    publisher.publish_static([Transform("W", "LB", C)])
    assert spin_until(node, sees(FrameListener(node, CELL), "RB", "LB", inverse(B) @ C))


def test_last_arrival_counts_when_the_clock_restarts(node):
    listener, publisher = FrameListener(node, CELL), FramePublisher(node)
    assert spin_until(
        node,
        sees(listener, "W", "LEE", A),
        lambda: publisher.publish(500.0, [Transform("W", "LEE", A)]),
    )
    publisher.publish(1.0, [Transform("W", "LEE", B)])
    assert spin_until(node, sees(listener, "W", "LEE", B))


def test_static_only_listener_leaves_tf_alone(node):
    listener = FrameListener(node, CELL, static_only=True)
    FramePublisher(node).publish_static([Transform("W", "LB", A)])
    assert spin_until(node, sees(listener, "W", "LB", A))
    assert [subscription.topic_name for subscription in node.subscriptions] == ["/tf_static"]


def test_errors_name_the_cause_and_the_known_frames(node):
    listener = FrameListener(node, CELL)
    with pytest.raises(InputError, match="none yet"):
        listener.lookup("W", "LB")
    links = [
        Transform("W", "LB", A),
        Transform("map", "cart", B),
        Transform("hen", "egg", A),
        Transform("egg", "hen", B),
    ]
    FramePublisher(node).publish_static(links)
    assert spin_until(node, sees(listener, "W", "LB", A))
    with pytest.raises(UnknownFrameError, match=r"no frame 'table';.* LB, W, cart, egg, hen, map"):
        listener.lookup("W", "table")
    with pytest.raises(UnknownFrameError, match="no chain from 'cart' to 'W'"):
        listener.lookup("W", "cart")
    with pytest.raises(UnknownFrameError, match="loop"):
        listener.lookup("W", "egg")


def test_malformed_transforms_are_ignored(node):
    listener = FrameListener(node, CELL)
    transforms = [TransformStamped(child_frame_id=name) for name in ("nan", "zero", "W", "good")]
    for transform in transforms:
        transform.header.frame_id = "W"
    transforms[0].transform.translation.x = float("nan")
    transforms[1].transform.rotation.w = 0.0
    raw = node.create_publisher(TFMessage, "/tf", 10)
    assert spin_until(
        node,
        sees(listener, "W", "good", np.eye(4)),
        lambda: raw.publish(TFMessage(transforms=transforms)),
    )
    with pytest.raises(UnknownFrameError, match=r"are: W, good$"):
        listener.lookup("W", "nan")


def test_tf2_ros_hears_what_we_publish(node):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    buffer, publisher, latest = tf2_ros.Buffer(), FramePublisher(node), rclpy.time.Time()
    tf2_ros.TransformListener(buffer, node)
    publisher.publish_static([Transform("W", "LB", A)])
    assert spin_until(
        node,
        lambda: buffer.can_transform("W", "LEE", latest),
        lambda: publisher.publish(5.0, [Transform("LB", "LEE", C)]),
    )
    shift = buffer.lookup_transform("W", "LEE", latest).transform.translation
    assert [shift.x, shift.y, shift.z] == pytest.approx((A @ C)[:3, 3])


def test_we_hear_what_tf2_ros_publishes(node):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    message = TransformStamped(child_frame_id="jig")
    message.header.frame_id, message.transform.translation.y = "W", 2.0
    tf2_ros.StaticTransformBroadcaster(node).sendTransform(message)
    assert spin_until(node, sees(FrameListener(node, CELL), "W", "jig", pose((0, 2, 0))))

"""ROS 2 bags of what a simulated cell's camera and drivers send."""

from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from dlo_messages import encode_depth, encode_joint_state

DEPTH, INFO = "/camera/camera/depth/image_rect_raw", "/camera/camera/depth/camera_info"


def listen(simulation):
    """A list that gets a (time, topic, type, bytes) for each message from now on."""
    messages = []

    def note(_):
        now = simulation.plant.time
        for i, arm in enumerate(simulation.cell.arms):
            driver, joints = simulation.cell.driver(arm), simulation.plant.joints[i]
            state = encode_joint_state(now, driver.joints, joints, 0 * joints, 0 * joints)
            messages.append((now, driver.joint_states, "JointState", state))
        for frame in simulation.depth:
            image, info = encode_depth(frame, "camera")
            messages.extend([(now, INFO, "CameraInfo", info), (now, DEPTH, "Image", image)])

    simulation.watchers.append(note)
    return messages


def write_bag(path, messages):
    store, connections = get_typestore(Stores.ROS2_JAZZY), {}
    with Writer(path, version=8) as writer:
        for number, (time, topic, kind, data) in enumerate(messages):
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, f"sensor_msgs/msg/{kind}", typestore=store
                )
            writer.write(connections[topic], round(1e9 * time) + number, data)
    return path

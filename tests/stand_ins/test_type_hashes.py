"""Nodes talk to the real drivers only if our definitions hash as the upstream ones do on Jazzy."""

import json

import pytest
from ament_index_python import get_package_share_path

UPSTREAM = {
    "control_msgs/msg/JointTrajectoryControllerState": (
        "51d8dd89cc624cbe9daaeeb4d80d6de9b86168ffdc3be41fefc0953e3c26e480"
    ),
    "controller_manager_msgs/srv/ConfigureController": (
        "b5de498113f4eabc7b932e019ca0498d67304b1ca465fe8a426ea89644865ff9"
    ),
    "controller_manager_msgs/srv/ListControllers": (
        "4f8e36bb1fa5afdeba45c2d56ae6a2097b1493a253f961dd6290c085033bd189"
    ),
    "controller_manager_msgs/srv/ListHardwareComponents": (
        "2ff105e609928671af16413362c0fdd089e1dd50c5a49d830db603ba8e4439c8"
    ),
    "controller_manager_msgs/srv/LoadController": (
        "e37f7596c50c88cf8cb7a10cd376ff7579850cc63b5e787e9c8f11981f9ab4d2"
    ),
    "controller_manager_msgs/srv/SetHardwareComponentState": (
        "940b15846ed3e1fb561ab45edf77a992b811fd59c574f45d5205a84a0deb2f65"
    ),
    "controller_manager_msgs/srv/SwitchController": (
        "d4ad10aa5da7808bc522d55d4123d8ef79de73d049d165639d7663ac37cc9895"
    ),
    "controller_manager_msgs/srv/UnloadController": (
        "4055728e84c041348648d7f808c6681562000e3a9ce9fbb42c3350df25773f16"
    ),
    "franka_msgs/msg/FrankaRobotState": (
        "fd225b337bab54d06047858c866442b98e3a882a4717cefc6ddd783fcbf17332"
    ),
    "franka_msgs/action/ErrorRecovery": (
        "6c5dbf0517672f7127a92796e6a162d096e286c26f88c96177cb4c5448dfc5f5"
    ),
    "franka_msgs/srv/SetForceTorqueCollisionBehavior": (
        "498692c68cbe7d868ca0b90256f9f3c7a51b44b5b33d7a39d28fc06ab01bd2e2"
    ),
    "mocap4r2_msgs/msg/Markers": "36a59e85fa0dcebed1f0a91d748ca17e259b187f779e725af5c6701e8a03054a",
    "mocap4r2_msgs/msg/RigidBodies": (
        "1f2d74f2a1706c59639a2349b7be91e9e4d751fad6fc3048c59d8f1f0576ea70"
    ),
    "tf2_msgs/msg/TFMessage": "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
}


@pytest.mark.parametrize("type_name", UPSTREAM)
def test_type_hash_equals_upstream(type_name):
    package, file = type_name.split("/", 1)
    description = json.loads((get_package_share_path(package) / f"{file}.json").read_text())
    hashes = {entry["type_name"]: entry["hash_string"] for entry in description["type_hashes"]}
    assert hashes[type_name] == f"RIHS01_{UPSTREAM[type_name]}"

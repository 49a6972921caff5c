<?xml version="1.0"?>
<package format="3">
  <name>dlo_ros</name>
  <version>0.1.0</version>
  <description>What every node shares: conversions, QoS, frames, diagnostics and the Python client.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>action_msgs</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>controller_manager_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>dlo_core</exec_depend>
  <exec_depend>dlo_interfaces</exec_depend>
  <exec_depend>dlo_messages</exec_depend>
  <exec_depend>dlo_supervisor</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <!-- franka_msgs has no Jazzy release: build it from franka_ros2, or from stand_ins/. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

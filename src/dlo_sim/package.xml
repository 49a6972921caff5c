<?xml version="1.0"?>
<package format="3">
  <name>dlo_sim</name>
  <version>0.1.0</version>
  <description>The simulated cable, arms and motion capture, standing where the drivers stand.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>control_msgs</exec_depend>
  <exec_depend>controller_manager_msgs</exec_depend>
  <exec_depend>dlo_core</exec_depend>
  <exec_depend>dlo_franka</exec_depend>
  <exec_depend>dlo_interfaces</exec_depend>
  <exec_depend>dlo_messages</exec_depend>
  <exec_depend>dlo_model</exec_depend>
  <exec_depend>dlo_planner</exec_depend>
  <exec_depend>dlo_ros</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>mocap4r2_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>trajectory_msgs</exec_depend>
  <!-- From pip, by docker/requirements.txt: pydantic. -->
  <!-- franka_msgs has no Jazzy release: build it from franka_ros2, or from stand_ins/. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

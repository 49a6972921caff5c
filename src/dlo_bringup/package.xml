<?xml version="1.0"?>
<package format="3">
  <name>dlo_bringup</name>
  <version>0.1.0</version>
  <description>The graph of nodes, with the launch files, configuration and URDFs.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>ament_cmake_python</buildtool_depend>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>dlo_control</exec_depend>
  <exec_depend>dlo_core</exec_depend>
  <exec_depend>dlo_estimator</exec_depend>
  <exec_depend>dlo_franka</exec_depend>
  <exec_depend>dlo_messages</exec_depend>
  <exec_depend>dlo_planner</exec_depend>
  <exec_depend>dlo_recording</exec_depend>
  <exec_depend>dlo_sim</exec_depend>
  <exec_depend>dlo_viz</exec_depend>
  <exec_depend>forward_command_controller</exec_depend>
  <exec_depend>joint_trajectory_controller</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rviz2</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

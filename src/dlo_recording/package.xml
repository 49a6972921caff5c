<?xml version="1.0"?>
<package format="3">
  <name>dlo_recording</name>
  <version>0.1.0</version>
  <description>Reading motion-capture recordings, and recording runs as bags.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>dlo_core</exec_depend>
  <exec_depend>dlo_interfaces</exec_depend>
  <exec_depend>dlo_messages</exec_depend>
  <exec_depend>dlo_model</exec_depend>
  <exec_depend>dlo_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <!-- From pip, by docker/requirements.txt: mcap, rosbags. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

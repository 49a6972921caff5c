<?xml version="1.0"?>
<package format="3">
  <name>dlo_supervisor</name>
  <version>0.1.0</version>
  <description>The state machines and time-outs by which a cell is supervised, without ROS.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>dlo_core</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

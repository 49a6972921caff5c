<?xml version="1.0"?>
<package format="3">
  <name>dlo_estimator</name>
  <version>0.1.0</version>
  <description>The cable's shape from markers and grasp poses.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>dlo_core</exec_depend>
  <exec_depend>dlo_franka</exec_depend>
  <exec_depend>dlo_identification</exec_depend>
  <exec_depend>dlo_interfaces</exec_depend>
  <exec_depend>dlo_messages</exec_depend>
  <exec_depend>dlo_model</exec_depend>
  <exec_depend>dlo_recording</exec_depend>
  <exec_depend>dlo_ros</exec_depend>
  <exec_depend>dlo_supervisor</exec_depend>
  <exec_depend>mocap4r2_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <!-- From pip, by docker/requirements.txt: numba, pydantic. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

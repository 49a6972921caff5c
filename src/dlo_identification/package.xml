<?xml version="1.0"?>
<package format="3">
  <name>dlo_identification</name>
  <version>0.1.0</version>
  <description>Fitting a cable's material, and an arm's base, to recordings.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>dlo_core</exec_depend>
  <exec_depend>dlo_franka</exec_depend>
  <exec_depend>dlo_model</exec_depend>
  <exec_depend>dlo_recording</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <!-- From pip, by docker/requirements.txt: numba, pydantic. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

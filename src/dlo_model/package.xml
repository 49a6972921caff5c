<?xml version="1.0"?>
<package format="3">
  <name>dlo_model</name>
  <version>0.1.0</version>
  <description>The cable as a Cosserat rod: kinematics, dynamics, statics and time stepping.</description>
  <maintainer email="maintainers@users.noreply.dlocontrol.example">Dlocontrol maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>dlo_core</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <!-- From pip, by docker/requirements.txt: numba, pydantic. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>

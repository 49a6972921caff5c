cmake_minimum_required(VERSION 3.20)
project(mocap4r2_msgs)
include(../last_resort.cmake)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Marker.msg
  msg/Markers.msg
  msg/RigidBodies.msg
  msg/RigidBody.msg
  DEPENDENCIES geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

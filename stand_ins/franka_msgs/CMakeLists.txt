cmake_minimum_required(VERSION 3.20)
project(franka_msgs)
include(../last_resort.cmake)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  action/ErrorRecovery.action
  msg/CollisionIndicators.msg
  msg/Elbow.msg
  msg/Errors.msg
  msg/FrankaRobotState.msg
  msg/FrankaState.msg
  msg/PandaErrors.msg
  srv/ErrorRecovery.srv
  srv/SetForceTorqueCollisionBehavior.srv
  DEPENDENCIES geometry_msgs sensor_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

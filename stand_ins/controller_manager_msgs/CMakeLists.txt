cmake_minimum_required(VERSION 3.20)
project(controller_manager_msgs)
include(../last_resort.cmake)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(lifecycle_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/ChainConnection.msg
  msg/ControllerState.msg
  msg/HardwareComponentState.msg
  msg/HardwareInterface.msg
  srv/ConfigureController.srv
  srv/ListControllers.srv
  srv/ListHardwareComponents.srv
  srv/LoadController.srv
  srv/SetHardwareComponentState.srv
  srv/SwitchController.srv
  srv/UnloadController.srv
  DEPENDENCIES builtin_interfaces lifecycle_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

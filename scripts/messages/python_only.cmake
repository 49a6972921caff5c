# ./run includes this in each message package. PyPI has no rclcpp, so nothing could use C++ messages.
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")

# Generated code is mostly headers to parse, so one unit for each library builds many times as fast.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
# Its files use the same static names.
cmake_language(DEFER CALL
  set_target_properties ${PROJECT_NAME}__rosidl_generator_c PROPERTIES UNITY_BUILD OFF)

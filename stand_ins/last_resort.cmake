# Keeps a stand-in from hiding the real package, whichever is built or sourced first.
#
# A workspace puts its packages at the front of every search path. So a stand-in is installed in a
# folder of its own, which goes at the back. ./run sets the paths itself, and leaves a stand-in out
# of them where the real package is there.
if(NOT DEFINED ENV{DLO_RUN_SETS_PATHS})
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  set(PYTHON_INSTALL_DIR "lib/python${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR}/site-packages")
  file(WRITE "${CMAKE_BINARY_DIR}/last_resort.dsv"
    "append-non-duplicate;AMENT_PREFIX_PATH;stand_in\n"
    "append-non-duplicate;LD_LIBRARY_PATH;stand_in/lib\n"
    "append-non-duplicate;PYTHONPATH;stand_in/${PYTHON_INSTALL_DIR}\n"
  )
  install(
    FILES "${CMAKE_BINARY_DIR}/last_resort.dsv"
    DESTINATION "${CMAKE_INSTALL_PREFIX}/share/${PROJECT_NAME}"
    RENAME local_setup.dsv
  )
  set(CMAKE_INSTALL_PREFIX "${CMAKE_INSTALL_PREFIX}/stand_in")
endif()

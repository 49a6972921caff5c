"""The whole cell in one process, without ROS."""

"""The ROS nodes of an arm. They only do input and output."""

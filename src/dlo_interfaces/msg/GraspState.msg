# A bridge's report on its grasp. All is in the world frame, about the grasp point.

uint8 FORWARD=0
uint8 TRAJECTORY=1

std_msgs/Header header
# The cable's frame at the grasp: x is the tangent.
geometry_msgs/Pose pose
geometry_msgs/Twist twist
# The wrench that the bridge is commanding on the cable.
geometry_msgs/Wrench wrench
# The arm's joint angles, rad.
float64[] joints
# The torques that it is commanding, without gravity, N m.
float64[] torques
# Of the commands that it follows, and 0 while it holds.
uint32 session
# Why the arm should not move, if there is a reason.
string objection
# The part of the wrench that bears the cable, and that the arm keeps when it stops.
geometry_msgs/Wrench load
# The controller of ros2_control through which the arm is driven.
uint8 controller

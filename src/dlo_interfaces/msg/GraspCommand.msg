# What a bridge should apply to the cable: a wrench, plus a Cartesian impedance about a moving pose.
# All is in the world frame, about the grasp point. Zero gains leave a pure wrench.
# Under the trajectory controller, the driver's gains stand in for any that are not zero.

std_msgs/Header header
geometry_msgs/Wrench wrench
geometry_msgs/Pose pose
geometry_msgs/Twist twist
geometry_msgs/Accel acceleration
# About x, y, z (N m/rad), then along them (N/m).
float64[6] stiffness
# About x, y, z (N m s/rad), then along them (N s/m).
float64[6] damping
# The null-space posture, which resolves the arm's redundancy, rad. Empty keeps the last ones.
float64[] posture
# New each time that the cell is armed, and never 0. A bridge that stops ignores the rest of a session.
uint32 session
# The part of the wrench that does not bear the cable, and that the arm drops when it stops.
geometry_msgs/Wrench pull

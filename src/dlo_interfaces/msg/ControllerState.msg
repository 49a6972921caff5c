# How far the controller is along the last reference that it received.

std_msgs/Header header
uint32 reference_id
# From 0 to 1.
float64 progress
bool moving
Waypoint setpoint
bool armed
# Why it is not armed, or else why it refused that reference, if it did.
string problem
# The code of that problem, from Fault.
uint16 fault

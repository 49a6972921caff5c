# How far the controller is along the last reference that it received.

# What the feedback against a swing is doing.
uint8 DAMPING_OFF=0           # by the cell file, or while the cell is disarmed
uint8 DAMPING_IDLE=1
uint8 DAMPING_ACTIVE=2
uint8 DAMPING_BLIND=3         # it has faded out, for want of markers
uint8 DAMPING_SWITCHED_OFF=4  # a swing grew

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
uint8 damping
# Each grasp's turn and shift from the setpoint, by which the damping acts: six numbers, rad and m.
float64[] offsets

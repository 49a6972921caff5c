# A node's heartbeat, by which the others know that it is alive.

string node
# Of its state machine, if it has one.
string state
# What stands in the way of arming, if anything does, and its code from Fault.
string problem
uint16 fault
# Whether a bridge has ever ended a session.
bool has_stopped
# The one that the controller is armed for, or 0. A bridge takes up no other.
uint32 session

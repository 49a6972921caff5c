# A move for the controller, from rest at its setpoint to rest. One that starts where a running
# move ends may come early, and their motions then add up.

# The controller acts on each id once, so a reference may be sent again until it is acknowledged.
uint32 id
# Seconds. The waypoints are evenly spaced in time.
float64 duration
# With none, the controller slows to a stop along the move that it is making.
Waypoint[] waypoints
# How far each grasp may turn and shift against a swing along each world axis, until the next
# reference: six numbers, rad and m. If it is empty, only the cell's limits bound that.
float64[] leeway

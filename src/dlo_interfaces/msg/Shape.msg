# The estimated state of the cable, in the coordinates of the cell's rod model.

uint8 TRACKING=0    # every marker is in use
uint8 DEGRADED=1    # some markers are
uint8 MODEL_ONLY=2  # only the grasps and the mechanics are
uint8 LOST=3        # the markers do not fit

std_msgs/Header header
float64[] q
float64[] v
# The reports behind this estimate, in the order of the cell's arms.
GraspState[] grasps
uint8 health
uint32 markers_used
# The markers' RMS misfit, m.
float64 residual
# The standard deviation of the least certain point of the centreline, m.
float64 uncertainty
Swing swing
# Where depth cameras last saw the cable's axis: x, y, z of each point in m, or NaN where they did not.
float64[] points
# When the newest of those frames was captured, on the clock of the header, s.
float64 points_time

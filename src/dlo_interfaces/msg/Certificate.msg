# The stability theorem at one equilibrium. It is local: it speaks of nearby shapes only.

# The unbalanced generalised force, as a share of the forces that should cancel.
float64 residual
# With the grasps held rigidly, and on the controller's springs. Positive is stable.
float64 stability_margin
float64 closed_loop_margin
# The least singular value of the dimensionless input matrix.
float64 conditioning
bool holds
# Of the slowest motion of the cable in the linearised loop, with the damping, its sampling and its
# delays, 1/s. It is 0 where it was not computed.
float64 decay_rate

# The part of a held cable's motion that is in its slow modes.

# From where the cable would rest between the grasps to where it is, laid out like Shape's v, and
# the rate of that. Both are empty while the modes are not known.
float64[] step
float64[] rate
# The furthest that any point will get from its rest, m.
float64 amplitude
# The cable's stiffness and viscosity for its weight, over those of the cable file.
float64 stiffness_factor 1.0
float64 viscosity_factor 1.0

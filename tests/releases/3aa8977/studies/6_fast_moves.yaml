version: 1
title: DLO2 with one end fixed, in moves of 2, 1.5, 0.75 and 0.5 s
paper_says: The free end comes within 0.35 cm on average and 1.3 cm at worst, and turns by under 0.08 rad.
note: This simulates an experiment that the paper did on hardware. The fixed arm holds by its controller, not by its brakes.
paper:
  pd_cancellation: {mean_error: 0.0035, worst_error: 0.013, tracking_angle: 0.08}

on_cell:
  cell: default
  plant: realistic
  trials:
    pd_cancellation: {cable: DLO2, law: pd_cancellation}
  durations: [2, 1.5, 0.75, 0.5]
  # A square with sides of 8 cm. The limit on the joints' acceleration allows little more in 0.5 s.
  goals:
    - targets: [{<<: &end {s: 1, rpy_deg: [0, -45, 0]}, position: [0.28, 0.08, 0.44]}]
      grasp_limits: &one_end_fixed [{grasp: 0, fixed: true}]
    - targets: [{<<: *end, position: [0.28, 0.08, 0.52]}]
      grasp_limits: *one_end_fixed
    - targets: [{<<: *end, position: [0.28, 0, 0.52]}]
      grasp_limits: *one_end_fixed
    - targets: [{<<: *end, position: [0.28, 0, 0.44]}]
      grasp_limits: *one_end_fixed

criteria:
  - {figure: mean_error, at_most: 0.0035}
  - {figure: worst_error, at_most: 0.013}
  - {figure: tracking_angle, at_most: 0.08}

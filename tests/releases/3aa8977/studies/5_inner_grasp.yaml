version: 1
title: DLO2 held at one end and at s = 0.6, with random equilibria as targets
paper_says: The grasps come within 0.5 cm and 0.04 rad on average, and 1 cm and 0.1 rad at worst.
note: This simulates an experiment that the paper did on hardware.
paper:
  pd_cancellation: {mean_error: 0.005, worst_error: 0.01, mean_angle: 0.04, worst_angle: 0.1}

on_cell:
  # The default cell, with the arms nearer together. The second grip is level, for the free end.
  cell:
    cable: DLO2
    arms:
      left:
        s: 0.0
        base: {position: [-0.7, 0, 0]}
        grip: {rpy_deg: [180, -45, 0]}
        home: &home [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
        base_frame: LB
        grasp_frame: LEE
      right:
        s: 0.6
        base: {position: [0.7, 0, 0], rpy_deg: [0, 0, 180]}
        grip: {rpy_deg: [0, 180, 0]}
        home: *home
        base_frame: RB
        grasp_frame: REE
    # As in the paper, the markers are all between the grasps.
    markers:
      m1: {s: 0.12, offset: [0, 0.014]}
      m2: {s: 0.24, offset: [0.014, 0]}
      m3: {s: 0.36, offset: [-0.014, 0]}
      m4: {s: 0.48, offset: [0, 0.014]}
    limits: {table_height: 0}
  plant: realistic
  trials:
    pd_cancellation: {law: pd_cancellation}
  random: {count: 6, turn: 0.3, shift: 0.05}

criteria:
  - {figure: mean_error, at_most: 0.005}
  - {figure: worst_error, at_most: 0.01}
  - {figure: mean_angle, at_most: 0.04}
  - {figure: worst_angle, at_most: 0.1}

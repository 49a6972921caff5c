version: 1
title: Both end positions, for DLO1, DLO2 and DLO3
paper_says: The accuracy is comparable for all three cables. It gives no figure.
note: This simulates an experiment that the paper did on hardware.

on_cell:
  cell: default
  plant: realistic
  trials:
    DLO1: {cable: DLO1, law: pd_compensation}
    DLO2: {cable: DLO2, law: pd_compensation}
    DLO3: {cable: DLO3, law: pd_compensation}
  # The ends keep the orientations that they start with.
  goals:
    - targets:
        - {<<: &left {s: 0, rpy_deg: [0, 45, 0]}, position: [-0.24, 0.08, 0.52]}
        - {<<: &right {s: 1, rpy_deg: [0, -45, 0]}, position: [0.26, 0.08, 0.48]}
    - targets:
        - {<<: *left, position: [-0.3, -0.06, 0.45]}
        - {<<: *right, position: [0.24, 0.04, 0.55]}
    - targets:
        - {<<: *left, position: [-0.2, -0.08, 0.5]}
        - {<<: *right, position: [0.25, -0.1, 0.44]}
    - targets:
        - {<<: *left, position: [-0.28, 0, 0.45]}
        - {<<: *right, position: [0.28, 0, 0.45]}

# The first bound is the paper's worst error in its next experiment.
criteria:
  - {figure: worst_error, at_most: 0.01}
  - {figure: mean_error, at_most: 2, times: DLO1}
  - {figure: mean_error, at_least: 0.5, times: DLO1}

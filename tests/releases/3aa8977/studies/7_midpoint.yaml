version: 1
title: Five midpoint goals under box limits, model-based against the rigid-object baseline
paper_says: The model cuts the mean error from 4.61% of the length to 1.97%.
note: This simulates an experiment that the paper did on hardware. The trial `corrected` adds our correction on arrival.
paper:
  model_based: {mean_share: 0.0197, worst_share: 0.0263}
  rigid: {mean_share: 0.0461, worst_share: 0.1157}

on_cell:
  cell: default
  plant: realistic
  # The paper does not name the cable, but its 3.5 cm is 4.61% of DLO2.
  trials:
    model_based: {cable: DLO2, law: pd_compensation}
    rigid: {cable: DLO2, law: pd, rigid: true}
    corrected: {cable: DLO2, law: pd_compensation, correct: true}
  # The midpoint starts at (0, 0, 0.2). Both planners get the same limits.
  goals:
    - targets: [{s: 0.5, position: [0.04, 0.03, 0.23]}]
      grasp_limits: &boxes
        - {grasp: 0, box: {min: [-0.35, -0.05, 0.43], max: [-0.15, 0.05, 0.5]}, max_turn: [0.5, 0.5, 0.5]}
        - {grasp: 1, box: {min: [0.15, -0.05, 0.43], max: [0.35, 0.05, 0.5]}, max_turn: [0.5, 0.5, 0.5]}
    - {targets: [{s: 0.5, position: [0, 0.08, 0.22]}], grasp_limits: *boxes}
    - {targets: [{s: 0.5, position: [0, 0, 0.15]}], grasp_limits: *boxes}
    - {targets: [{s: 0.5, position: [-0.04, -0.07, 0.19]}], grasp_limits: *boxes}
    - {targets: [{s: 0.5, position: [0, 0, 0.31]}], grasp_limits: *boxes}

criteria:
  - {figure: mean_share, of: [model_based], at_most: 0.0197}
  - {figure: worst_share, of: [model_based], at_most: 0.0263}
  - {figure: mean_share, of: [model_based], at_most: 0.427, times: rigid}  # 1.97 / 4.61

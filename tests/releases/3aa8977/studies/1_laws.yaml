version: 1
title: A clamped 0.25 m beam with 8 coordinates, under every law
paper_says: PD keeps an error, PID overshoots, the model-based laws end at zero, and PFL moves in a straight line.
paper:
  pd_compensation: {worst_error: 0}
  pfl: {worst_error: 0}

ideal_wrenches:
  # The viscosity is ours.
  cable: {length: 0.25, radius: 0.03, density: 1000, youngs_modulus: 1e6, poisson_ratio: 0.5, viscosity: 1e4}
  model: {twist: 1, bending: 2}
  clamp: {position: [0, 0, 0]}
  grasps: [1.0]
  chart: zyx
  laws: [pd, pid, pd_compensation, pd_cancellation, p_sati_d, pfl]
  seconds: 6
  # Rows are twist and two curvatures in 1/m, from the clamp to the tip. The first shape is the start.
  shapes:
    - curvature: [[0, 9, 0], [0, -3, 0]]
    - curvature: [[1, 6, 7], [1, -4, -3]]
    - curvature: [[0, -2, 10], [0, 3, -4]]
    - curvature: [[-1, -8, 5], [-1, 4, -3]]
    - curvature: [[1, -9, -4], [1, 3, 3]]

criteria:
  - {figure: worst_error, of: [pd], at_least: 1e-4}
  - {figure: worst_angle, of: [pd], at_least: 0.01}
  - {figure: overshoot, of: [pid], at_least: 0.05}
  - {figure: worst_error, of: &exact [pid, pd_compensation, pd_cancellation, p_sati_d, pfl], at_most: 1e-5}
  - {figure: worst_angle, of: *exact, at_most: 1e-4}
  - {figure: overshoot, of: [pd_compensation, pd_cancellation, pfl], at_most: 0.01}
  - {figure: detour, of: [pfl], at_most: 0.001}

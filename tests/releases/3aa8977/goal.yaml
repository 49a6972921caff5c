targets:
  - {s: 0.5, position: [0, 0.2, 0.25], tangent: [1, 0, 0]}
  - {s: 0.0, rpy_deg: [0, 40, 0], angle_tolerance: 0.05, weight: 0.5}
grasp_limits:
  - {grasp: 1, box: {min: [0, -0.3, 0.3], max: [0.4, 0.3, 0.7]}, max_turn: [0.5, 0.5, 0.5]}
obstacles:
  - {shape: sphere, name: lamp, position: [0, 0.1, 0.22], radius: 0.03}
timeout: 30

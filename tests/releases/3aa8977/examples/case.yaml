# DLO1 held level at both ends, for `dlo statics` and `dlo plan`.
cable: DLO1
grasps:
  - {s: 0.0, position: [0, 0, 0], orientation: [0, 0, 0, 1]}
  - {s: 1.0, position: [0.6, 0, 0], orientation: [0, 0, 0, 1]}
targets:
  - {s: 0.5, position: [0.3, 0.05, -0.1]}

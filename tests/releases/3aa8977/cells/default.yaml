# Two FR3s face each other across a table, and hold DLO1 by its ends with their hands pointing down.
# The cable leaves each gripper 45° below the level, near the slope at which it hangs by itself.
version: 1
cable: DLO1

arms:
  left:
    robot: fr3
    s: 0.0
    base: {position: [-0.78, 0, 0]}
    grip: {rpy_deg: [180, -45, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: LB
    grasp_frame: LEE
  right:
    robot: fr3
    s: 1.0
    base: {position: [0.78, 0, 0], rpy_deg: [0, 0, 180]}
    grip: {rpy_deg: [0, 135, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: RB
    grasp_frame: REE

markers:
  m1: {s: 0.15, offset: [0, 0.012]}
  m2: {s: 0.33, offset: [0.012, 0]}
  mid: {s: 0.5}
  m4: {s: 0.67, offset: [-0.012, 0]}
  m5: {s: 0.85, offset: [0, 0.012]}

limits:
  table_height: 0.0

# The simulated default cell. Each node is listed with its parameters.
nodes:
  /dlo/simulator: [cell, plant]
  /dlo/estimator: [cell]
  /dlo/controller: [cell, self_arming]
  /dlo/planner: [cell]
  /dlo/left_bridge: [cell, arm]
  /dlo/left_guard: [cell, arm]
topics:
  /clock: rosgraph_msgs/msg/Clock
  /diagnostics: diagnostic_msgs/msg/DiagnosticArray
  /dlo/controller_state: dlo_interfaces/msg/ControllerState
  /dlo/fault: dlo_interfaces/msg/Fault
  /dlo/left/grasp_command: dlo_interfaces/msg/GraspCommand
  /dlo/left/grasp_state: dlo_interfaces/msg/GraspState
  /dlo/left/guard_state: dlo_interfaces/msg/GraspState
  /dlo/left/wrench: geometry_msgs/msg/WrenchStamped
  /dlo/reach_shape/_action/feedback: dlo_interfaces/action/ReachShape_FeedbackMessage
  /dlo/reference: dlo_interfaces/msg/Reference
  /dlo/shape: dlo_interfaces/msg/Shape
  /left/effort_controller/commands: std_msgs/msg/Float64MultiArray
  /left/franka/joint_states: sensor_msgs/msg/JointState
  /left/franka_robot_state_broadcaster/robot_state: franka_msgs/msg/FrankaRobotState
  /markers: mocap4r2_msgs/msg/Markers
  /sim/centreline: geometry_msgs/msg/PoseArray
  /sim/inject: std_msgs/msg/String
  /sim/left/joint_states: sensor_msgs/msg/JointState
  /sim/left/wrench: geometry_msgs/msg/WrenchStamped
  /tf: tf2_msgs/msg/TFMessage
  /tf_static: tf2_msgs/msg/TFMessage
services:
  /dlo/arm: std_srvs/srv/Trigger
  /dlo/disarm: std_srvs/srv/Trigger
  /dlo/reach_shape/_action/send_goal: dlo_interfaces/action/ReachShape_SendGoal
  /left/action_server/error_recovery/_action/send_goal: franka_msgs/action/ErrorRecovery_SendGoal
  /left/service_server/set_force_torque_collision_behavior: franka_msgs/srv/SetForceTorqueCollisionBehavior

# What each command prints with --json when it succeeds. A list stands for each of its entries.
statics: &shape
  status:
  centreline:
  orientations:
  grasps: [{s: , position: , orientation: }]
  wrenches:
  stable:
  energy:
  certificate: &certificate {residual: , stability_margin: , closed_loop_margin: , conditioning: , holds: , scope: }
goal: &result
  status:
  code:
  message:
  error:
  angle_error:
  duration:
  centreline:
  grasps: &poses [{position: , orientation: }]
  wrenches:
  certificate: *certificate
plan:
  <<: [*shape, *result]
  path: [{time: , grasps: *poses, wrenches: , joints: }]
simulate: &goals
  goals:
    - {status: , code: , message: , error: , measured_error: , angle_error: , duration: , grasps: *poses, wrenches: , certificate: *certificate}
demo: {<<: *goals, recording: , report: }
estimate:
  {status: , frames: , estimated: , duration: , residual: , worst_residual: , notes: , at: , out: ,
   health: {tracking: , degraded: , model_only: , lost: }}
identify:
  status:
  cable: {length: , radius: , youngs_modulus: }
  parameters: {"*": {value: , interval: }}
  undetermined:
  recordings: &comparisons [{name: , kind: , held: , frames: , starts: , rms: , mean_absolute_error: }]
  validation: *comparisons
  notes:
calibrate:
  status:
  delay:
  notes:
  arms:
    "*": {base: {position: , orientation: }, position_deviation: , angle_deviation: , residual: , points: , markers: , delay: }
check: {status: , message: , rates: , findings: [{code: , level: , problem: , remedy: }]}
reproduce:
  note:
  studies:
    - {name: , title: , ours: , paper: , paper_says: , holds: , criterion: , checks: [{criterion: , holds: }], note: , problem: , plot: }
record: {status: , recording: , messages: }
report:
  status:
  report:
  simulated:
  duration:
  cut_short:
  notes:
  goal_count:
  goals_met:
  fault_count:
  goals: [{number: , start: , end: , status: , targets: , obstacles: , asked: , message: , error: , true_error: , margin: }]
  faults: [{level: , source: , message: , count: , times: }]
arm: {status: }
disarm: {status: }

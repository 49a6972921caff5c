"""Plan for a cable with one end fixed. This needs neither ROS nor a cell."""

from dlo_model import Goal, Grasp, GraspLimit, Rod, Target, solve_statics
from dlo_planner import Planner

start = solve_statics(Rod("DLO2"), [Grasp(0, (0, 0, 0)), Grasp(1, (0.6, 0, 0))])
target, fixed = Target(s=0.5, position=(0.3, 0.06, -0.15)), GraspLimit(grasp=0, fixed=True)
result = Planner().plan(start, Goal(targets=(target,), grasp_limits=(fixed,))).result
print(result.status.label, result.message)
print(result.grasp_poses[1].round(3))

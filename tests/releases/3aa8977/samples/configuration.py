from dlo_model import Grasp, Rod, solve_statics

held = solve_statics(Rod("DLO1"), [Grasp(0, (0, 0, 0)), Grasp(1, (0.6, 0, 0))])
print(held.stable, held.wrenches.round(3), held.centreline(5))

from dlo_model import Goal, Target
from dlo_tools import Simulation

cell, goal = Simulation(plant="ideal"), Goal(targets=[Target(s=0.5, position=(0, 0.05, 0.26))])
print(cell.reach(goal).message, cell.true_error(goal))

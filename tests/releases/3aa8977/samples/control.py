from dlo_control import ClosedLoop, certify, ideal_gains
from dlo_model import Grasp, Rod, solve_statics

rod = Rod("DLO1")
start = solve_statics(rod, [Grasp(0, [0, 0, 0]), Grasp(1, [0.6, 0, 0])])
target = solve_statics(rod, [Grasp(0, [0, 0, 0.1]), Grasp(1, [0.5, 0.1, 0])], start=start.q)

run = ClosedLoop(start, law="pd_cancellation").reach(target, seconds=3, move_time=1)
print(run.errors[-1])  # a row per grasp: rad, m
print(certify(target, ideal_gains(target)))

from dlo_control import ActuationCoordinates

coordinates = ActuationCoordinates(target, chart="zyx")
shape = coordinates.at(start.q)
print(coordinates.theta(shape)[:12])
print(coordinates.input_matrix(shape).round(6))

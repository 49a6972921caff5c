"""Plan some midpoint goals in the default cell, each from its home."""

import json
import sys
import time

import numpy as np

from dlo_franka.arm import home_equilibrium
from dlo_model import Goal, Target, load_cell
from dlo_planner import Planner

REACH = 0.08  # m along each axis, from where the midpoint starts


def planned(count: int) -> list[dict[str, float]]:
    cell, random = load_cell(), np.random.default_rng(0)
    planner, start, outcomes = Planner.for_cell(cell), home_equilibrium(cell), []
    for shift in random.uniform(-REACH, REACH, (count + 1, 3)):
        wanted = start.centreline(3)[1] + shift
        goal, began = Goal(targets=(Target(s=0.5, position=wanted),)), time.process_time()
        plan = planner.plan(start, goal)
        seconds = time.process_time() - began
        end = plan.equilibrium or start
        miss = float(np.linalg.norm(end.centreline(3)[1] - wanted))
        outcomes.append({"seconds": seconds, "ok": plan.result.ok, "miss": miss})
    return outcomes[1:]  # the first goal loads the kernels


if __name__ == "__main__":
    print(json.dumps(planned(int(sys.argv[1]))))

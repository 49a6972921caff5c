"""Random goals on the free-running simulated cell, until the first fault."""

import json
import sys
import time
from argparse import ArgumentParser
from collections import Counter
from pathlib import Path

from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import private_domain
from dlo_model import load_cell
from dlo_tools.live import LiveCell, live_cell
from planning_problems import position_goals

SETTLED_SHARE = 0.2  # of the run, by which caches have filled
FLAT = 5.0  # MB


def memory(live: LiveCell) -> dict[str, float]:
    """Each node's resident memory in MB."""

    def resident(pid: int) -> float:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1024

    return {node.name: resident(live.graph.pid(node.name)) for node in simulation_graph()}


def soak(minutes: float, seed: int, plant: str) -> dict[str, object]:
    statuses: Counter[str] = Counter()
    early: dict[str, float] = {}
    with private_domain(), live_cell(plant=plant, free_running=True) as live:
        began, errors = time.monotonic() - live.time(), [0.0]
        for goal in position_goals(load_cell(), seed):
            result = live.client.reach(goal)
            statuses[result.status.label if result.ok else result.message] += 1
            errors += [live.true_error(goal)] if result.ok else []
            share = live.time() / (60 * minutes)
            print(f"{share:4.0%}  goal {statuses.total()}: {result.message}", file=sys.stderr)
            early = early or (memory(live) if share > SETTLED_SHARE else {})
            if share >= 1 or result.status.label in ("fault", "not_ready"):
                break
        late, pace = memory(live), live.time() / (time.monotonic() - began)
    growth = {name: round(late[name] - early.get(name, 0.0), 1) for name in late}
    return {
        "simulated minutes": round(share * minutes, 1),
        "share of real time": round(pace, 3),
        "goals": statuses,
        "worst true error (mm)": round(1e3 * max(errors), 2),
        "memory (MB)": {name: round(size) for name, size in late.items()},
        "growth (MB)": growth,
        "holds": share >= 1 and max(growth.values()) < FLAT,
    }


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float, nargs="?", default=30.0, help="simulated")
    parser.add_argument("seed", type=int, nargs="?", default=1, help="of the goals")
    parser.add_argument("--plant", default="harsh")
    figures = soak(**vars(parser.parse_args()))
    print(json.dumps(figures, indent=2))
    sys.exit(not figures["holds"])

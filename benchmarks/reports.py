"""What recording costs a simulated graph, and what a report costs: ``python benchmarks/reports.py``.

Costs are CPU time for each simulated second, which a busy machine changes less than wall time.
"""

import os
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from dlo_bringup.graph import simulation_graph
from dlo_bringup.isolation import private_domain
from dlo_recording.live.graph import GraphRecorder
from dlo_recording.runs.configuration import Configuration
from dlo_recording.runs.writer import BagWriter
from dlo_tools.live import LiveCell, live_cell
from dlo_viz.report.page import write_report

ROUNDS, SPAN, PATIENCE = 3, 4.0, 600.0  # the last two in s
MODES = {"not recorded": None, "the demo's topics": False, "all topics": True}


def graph_time(live: LiveCell) -> float:
    files = (Path(f"/proc/{live.graph.pid(node.name)}/stat") for node in simulation_graph())
    ticks = sum(sum(map(int, file.read_text().split()[13:15])) for file in files)
    return ticks / os.sysconf("SC_CLK_TCK")


def measure(live: LiveCell, path: Path, detailed: bool | None) -> list[float]:
    """The graph's and this process's CPU time, the bag's MB and the report's CPU time."""
    with ExitStack() as stack:
        if detailed is not None:
            bag = stack.enter_context(BagWriter(path, Configuration.of("default")))
            stack.enter_context(GraphRecorder(bag, detailed))
            live.wait_until(lambda: bag.count, PATIENCE, "the recorder")
        began, graph, ours = live.time(), graph_time(live), time.process_time()
        while (span := live.time() - began) < SPAN:
            time.sleep(0.5)
        costs = [graph_time(live) - graph, time.process_time() - ours, 0.0, 0.0]
    if detailed is not None:
        ours = time.process_time()
        write_report(path, path.with_suffix(".html"))
        costs[2:] = path.stat().st_size / 1e6, time.process_time() - ours
        path.unlink()
    return [cost / span for cost in costs]


def main() -> None:
    rows = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, private_domain(), live_cell() as live:
        for _ in range(ROUNDS):
            for name, detailed in MODES.items():
                rows[name].append(measure(live, Path(folder, "run.mcap"), detailed))
    print(f"{'median, per s':18} graph (s)  recorder (s)  bag (MB)  report (s)")
    for name, costs in rows.items():
        print("{:18} {:9.2f} {:13.3f} {:9.2f} {:11.2f}".format(name, *np.median(costs, axis=0)))


if __name__ == "__main__":
    main()

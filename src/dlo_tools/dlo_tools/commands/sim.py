"""``dlo sim``: run the simulated cell until Ctrl-C."""

import time
from argparse import Namespace
from contextlib import nullcontext

from dlo_bringup import isolated, simulation_domain
from dlo_core.io import say
from dlo_recording.live import GraphRecorder
from dlo_recording.runs import BagWriter, Configuration
from dlo_tools.live import live_cell
from dlo_tools.output import Outcome


def run(arguments: Namespace) -> Outcome:
    path, configuration = (
        arguments.record,
        Configuration.of(arguments.cell, arguments.plant, arguments.namespace),
    )
    with (
        nullcontext() if path is None else BagWriter(path, configuration) as bag,
        isolated(simulation_domain()) as domain,
        live_cell(
            arguments.cell, arguments.plant, arguments.free_running, arguments.namespace
        ) as cell,
        GraphRecorder(bag) if bag else nullcontext(),
    ):
        x, y, z = cell.centreline()[50].round(3) + 0.0
        cell.client.close()
        reported: set[str] = set()
        try:
            say(f"The simulated cell is ready, on ROS domain {domain}. Ctrl-C stops it.")
            say(f"The midpoint is at {x:g} {y:g} {z:g}. To move it, in another terminal:")
            option = f" --namespace {configuration.namespace}" if configuration.namespace else ""
            say(f"  ./run dlo goal{option} --at 0.5 --position {x:g} {y + 0.05:g} {z + 0.03:g}")
            while "simulator" not in (exited := cell.graph.exited()):
                for name in exited.keys() - reported:
                    say(f"The {name} node has ended.")
                reported |= exited.keys()
                time.sleep(0.2)
            cell.graph.check()
        except KeyboardInterrupt:
            say("Stopping.")
    return Outcome({"status": "ok"}, "")

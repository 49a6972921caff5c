"""``dlo view``: a live 3D page of a simulation in this process, or of a running cell."""

import signal
import time
from argparse import Namespace
from contextlib import AbstractContextManager

from dlo_core.errors import DloError, InputError
from dlo_core.formats import Cell, load_cell
from dlo_core.io import say
from dlo_tools.output import Outcome
from dlo_tools.simulation.real_time import in_real_time
from dlo_tools.simulation.simulation import Simulation
from dlo_viz.viewer import Motion, Source, showing, web_server


def run(arguments: Namespace) -> Outcome:
    if arguments.attach and arguments.plant:
        raise InputError("--plant is for a simulation in this process: leave out it or --attach")
    cell = load_cell(arguments.cell)
    motion = Motion.ANY if arguments.allow_motion else Motion.SIMULATED
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # or its goal would run on
    with (
        web_server(arguments.host, arguments.port) as server,
        _attach(cell, arguments.namespace)
        if arguments.attach
        else _simulate(cell, arguments.plant) as source,
        showing(server, source, motion) as refreshing,
    ):
        try:
            say(f"The page is at {server.url} until Ctrl-C.")
            while refreshing.is_alive():
                time.sleep(0.2)
        except KeyboardInterrupt:
            say("Stopping.")
            return Outcome({"status": "ok", "url": server.url}, "")
    raise DloError("the page stopped on the error above")


def _simulate(cell: Cell, plant: str | None) -> AbstractContextManager[Source]:
    say("Starting the simulation")
    return in_real_time(Simulation(cell, plant or "realistic"))


def _attach(cell: Cell, namespace: str) -> AbstractContextManager[Source]:
    from dlo_viz.attached import attached  # the only part that needs ROS

    return attached(cell, namespace)

"""``dlo record``: write what a running cell says to a bag, until Ctrl-C."""

import time
from argparse import Namespace

from rcl_interfaces.srv import GetParameters

from dlo_core.errors import DloError, InputError
from dlo_core.formats import Cell, load_cell
from dlo_messages import Topics
from dlo_recording.live import record
from dlo_recording.runs import Configuration
from dlo_ros import Client, whereabouts
from dlo_tools.output import Outcome


def run(arguments: Namespace) -> Outcome:
    for name in ("duration", "wait"):
        if not getattr(arguments, name) > 0:
            raise InputError(f"--{name} must be more than 0 s")
    cell = arguments.cell or _running_cell(arguments.wait, Topics(arguments.namespace))
    bag = record(
        arguments.file, Configuration.of(cell, None, arguments.namespace), arguments.duration
    )
    data = {"status": "ok", "recording": str(bag.path), "messages": bag.count}
    return Outcome(data, f"Wrote {bag.count} messages to {bag.path}.")


def _running_cell(wait: float, topics: Topics) -> Cell:
    """It asks the planner, the one node that is in no control loop."""
    deadline = time.monotonic() + wait
    with Client(namespace=topics.namespace) as client:
        service = client.node.create_client(GetParameters, f"{topics.nodes}/planner/get_parameters")
        while time.monotonic() < deadline:
            if service.wait_for_service(0.1):
                answer = service.call_async(GetParameters.Request(names=["cell"]))
                patience = min(time.monotonic() + 2.0, deadline)  # a first request may get lost
                while not answer.done() and time.monotonic() < patience:
                    client.spin(0.1)
                if answer.done() and answer.result().values:
                    return _loaded(answer.result().values[0].string_value)
        raise DloError(
            f"no cell answers {whereabouts(client.node)}: start one, or give --cell to record at once"
        )


def _loaded(path: str) -> Cell:
    try:
        return load_cell(path)
    except InputError as error:
        raise InputError(f"the running cell's file is not here, so give --cell: {error}") from None

"""``dlo arm``: let a running cell move."""

from argparse import Namespace

from dlo_ros import Client
from dlo_tools.output import Outcome


def run(arguments: Namespace) -> Outcome:
    with Client(arguments.wait, arguments.namespace) as client:
        client.arm()
    return Outcome({"status": "ok"}, "armed")

"""``dlo disarm``: stop a running cell, and make its arms hold."""

from argparse import Namespace

from dlo_ros import Client
from dlo_tools.output import Outcome


def run(arguments: Namespace) -> Outcome:
    with Client(arguments.wait, arguments.namespace) as client:
        client.disarm()
    return Outcome({"status": "ok"}, "disarmed: the arms hold")

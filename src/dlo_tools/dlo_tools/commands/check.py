"""``dlo check``: say what is wrong with a running cell, and how to mend it."""

import os
from argparse import Namespace

from dlo_core.errors import InputError
from dlo_core.formats import load_cell
from dlo_core.io import say
from dlo_messages import Topics
from dlo_tools.checks import examine
from dlo_tools.checks.listener import listen
from dlo_tools.checks.snapshot import Finding
from dlo_tools.output import Outcome

SHORTEST_LISTEN, LONGEST_LISTEN = 1.0, 600.0  # s


def run(arguments: Namespace) -> Outcome:
    if not SHORTEST_LISTEN <= arguments.listen <= LONGEST_LISTEN:
        raise InputError(f"--listen must be from {SHORTEST_LISTEN:g} to {LONGEST_LISTEN:g} s")
    topics = Topics(arguments.namespace)
    cell = topics.place(load_cell(arguments.cell))
    domain, reach = (
        os.environ.get("ROS_DOMAIN_ID") or 0,
        os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE"),
    )
    where = ", on this machine only" if reach == "LOCALHOST" else ""
    say(f"listening for {arguments.listen:g} s on ROS domain {domain}{where}")
    snapshot = listen(cell, arguments.listen, topics)
    findings = examine(cell, snapshot)
    errors = sum(finding.fatal for finding in findings)
    running = "controller" in snapshot.nodes
    step = "`dlo arm` lets the cell move" if running else "start cell.launch.py next"
    message = f"{errors} to mend before arming" if errors else f"no errors: {step}"
    rows = [_row(finding) for finding in findings]
    feeds = [
        *(arm.feed for arm in snapshot.arms.values()),
        *(one.feed for one in snapshot.cameras.values()),
    ]
    feeds += [snapshot.mocap.feed] * bool(cell.markers or not cell.cameras)
    rates = {feed.topic: feed.rate or 0.0 for feed in feeds}
    lines = [f"{topic}: {rate:.0f} Hz" for topic, rate in rates.items()]
    lines += ["{level}: {problem}\n  to mend it: {remedy}".format_map(row) for row in rows]
    data = {
        "status": "failed" if errors else "ok",
        "message": message,
        "findings": rows,
        "rates": rates,
    }
    return Outcome(data, "\n".join([*lines, message]), 1 if errors else 0)


def _row(finding: Finding) -> dict[str, str]:
    return {
        "code": finding.code,
        "level": "error" if finding.fatal else "warning",
        "problem": finding.problem,
        "remedy": finding.remedy,
    }

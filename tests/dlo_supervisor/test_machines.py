import re

import pytest

from dlo_core.faults import Fault
from dlo_core.signals import NodeStatus
from dlo_model import FaultCode
from dlo_supervisor import states
from dlo_supervisor.goal_order import GoalOrder
from dlo_supervisor.liveness import LivenessMonitor
from dlo_supervisor.machine import Machine
from helpers import ROOT

PAGE = (ROOT / "docs/supervision.md").read_text()
TABLES = {"Arm": states.ARM, "Watchdog": states.WATCHDOG, "Cell": states.CELL, "Goal": states.GOAL}


def rows_under(heading, first_column):
    section = PAGE.split(f"## {heading}\n")[1].split("\n##")[0]
    table = section.split(f"\n| {first_column} |")[1].split("\n\n")[0]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in table.splitlines()[2:]]


@pytest.mark.parametrize("name", TABLES)
def test_the_manual_shows_the_transitions_that_the_code_has(name):
    shown = {}
    for event, sources, target, _ in rows_under(name, "Event"):
        kind = type(TABLES[name][event][1])
        shown[event] = (
            set(kind if sources == "any" else map(kind, sources.split(", "))),
            kind(target),
        )
    assert shown == {event: (set(sources), to) for event, (sources, to) in TABLES[name].items()}


def test_the_manual_shows_every_fault_code():
    shown = {re.sub("[ `]", "", row[0]) for row in rows_under("Faults", "Code")}
    assert shown == {f"{code.value}{code.label}" for code in FaultCode if code}


def test_a_machine_makes_no_move_outside_its_table():
    machine = Machine(states.CELL, states.CellState.DISARMED)
    assert not machine.offer("fault")
    with pytest.raises(RuntimeError, match="'fault' can't happen in the state 'disarmed'"):
        machine.fire("fault")
    machine.fire("arm")
    assert machine.state == states.CellState.ARMED


def test_an_older_goal_that_is_slow_to_screen_never_replaces_a_newer_one():
    order = GoalOrder()
    running, slow, newer, impossible = (order.admit() for _ in range(4))
    assert order.claim(running)
    assert not order.is_replaced(running)
    assert order.claim(newer)
    assert not order.claim(slow)
    assert [order.is_replaced(ticket) for ticket in (running, slow, newer)] == [True, True, False]
    assert impossible > newer


def test_a_pause_of_the_listener_silences_nobody():
    monitor = LivenessMonitor()
    monitor.hear(0.0, [NodeStatus("estimator")])
    monitor.hear(60.0, [])
    assert monitor.fallen_silent() == []
    for now in range(600, 620):
        monitor.hear(now / 10, [])
    assert monitor.fallen_silent() == ["estimator"]


def test_a_cause_is_named_before_its_symptoms():
    monitor = LivenessMonitor()
    symptom, cause = Fault(FaultCode.COMMANDS_LOST, "a symptom"), Fault(FaultCode.SLIP, "a cause")
    monitor.hear(
        0.0, [NodeStatus("a_guard", problem=symptom), NodeStatus("controller", problem=cause)]
    )
    assert monitor.why_no_report(["a"]) == Fault(FaultCode.SLIP, "a cause; a symptom")

"""``dlo simulate``: run a scenario in this process."""

from argparse import Namespace
from dataclasses import replace

from dlo_core.formats import load_cable, load_cell
from dlo_core.io import say
from dlo_recording.runs import BagWriter, Configuration
from dlo_tools.goal_output import run_goals
from dlo_tools.output import Outcome
from dlo_tools.scenario import load_scenario
from dlo_tools.simulation.recorder import SimulationRecorder
from dlo_tools.simulation.simulation import Simulation


def run(arguments: Namespace) -> Outcome:
    scenario = load_scenario(arguments.scenario)
    cell = load_cell(arguments.cell) if arguments.cell else scenario.cell
    if arguments.cable:
        cell = cell.replace(cable=load_cable(arguments.cable))
    plant = arguments.plant or scenario.plant
    if arguments.record is None:
        simulation = Simulation(cell, plant, seed=scenario.seed)
        return run_goals(scenario.goals, simulation.reach, simulation.true_error)
    with BagWriter(arguments.record, Configuration.of(cell, plant)) as bag:
        simulation = Simulation(cell, plant, seed=scenario.seed)
        recorder = SimulationRecorder(simulation, bag)
        outcome = run_goals(scenario.goals, recorder.reach, simulation.true_error)
    say(f"Recorded to {bag.path}. `dlo report` makes a page of it.")
    return replace(outcome, data=outcome.data | {"recording": str(bag.path)})

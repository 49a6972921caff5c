"""``dlo statics``: the resting shape of a held cable."""

from argparse import Namespace

from dlo_control import certify
from dlo_tools.case import load_case
from dlo_tools.output import Outcome
from dlo_tools.shape_output import equilibrium_data, equilibrium_text, read_frames


def run(arguments: Namespace) -> Outcome:
    start = read_frames(arguments.start) if arguments.start else None
    equilibrium = load_case(arguments.case).equilibrium(start)
    certificate = certify(equilibrium)
    data = {"status": "ok"} | equilibrium_data(equilibrium, certificate)
    return Outcome(data, equilibrium_text(equilibrium, certificate))

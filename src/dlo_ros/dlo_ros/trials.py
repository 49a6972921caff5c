"""Another cable and other markers for the nodes of a disarmed cell, as ``dlo learn`` needs them.

They travel as a layout in JSON, in a parameter. An empty one stands for the cell file's own.
"""

from collections.abc import Callable

from pydantic import ValidationError
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from dlo_core.errors import DloError
from dlo_core.formats import Cell, Layout, describe, first_problem, on_trial
from dlo_messages import Topics
from dlo_ros.client import Client, call, whereabouts
from dlo_ros.running import CellNode

PARAMETER = "trial_layout"
NODES = ("controller", "estimator", "planner")  # first the one that knows best whether it is armed


def offer_trials(node: CellNode, adopt: Callable[[Cell], None]) -> None:
    """``adopt`` gets each new cell before it becomes the node's. It raises a DloError to refuse."""
    given = node.cell

    def consider(parameters: list[Parameter]) -> SetParametersResult:
        try:
            for text in (one.value for one in parameters if one.name == PARAMETER):
                cell = on_trial(given, Layout.model_validate_json(text)) if text else given
                adopt(cell)
                node.cell = cell
        except ValidationError as error:
            return SetParametersResult(reason=describe(*first_problem(error)))
        except DloError as error:
            return SetParametersResult(reason=str(error))
        return SetParametersResult(successful=True)

    descriptor = ParameterDescriptor(description="Set by dlo learn, while the cell is disarmed")
    node.declare_parameter(PARAMETER, "", descriptor, ignore_override=True)
    node.add_on_set_parameters_callback(consider)


def put_on_trial(client: Client, topics: Topics, layout: Layout | None) -> None:
    """Give every node the ``layout``, or with ``None`` the file's again."""
    text = layout.model_dump_json() if layout else ""
    request = SetParameters.Request(
        parameters=[Parameter(PARAMETER, value=text).to_parameter_msg()]
    )
    for name in NODES:
        service = client.node.create_client(SetParameters, f"{topics.nodes}/{name}/set_parameters")
        try:
            answer = call(client, service, request)
        finally:
            client.node.destroy_client(service)
        if answer is None:
            raise DloError(f"no {name} answers {whereabouts(client.node)}")
        if not (result := answer.results[0]).successful:
            raise DloError(f"the {name} refuses another cable: {result.reason}")

"""The proposed files, with a comment on each key."""

import json
from collections.abc import Iterable

from dlo_core.formats import Cell, Placement
from dlo_tools.proposal.measurements import Measurements


def cable_text(given: Measurements) -> str:
    cable = given.cable
    source = "from the overhang" if given.overhang else "as given" if given.modulus else "a guess"
    lines = [
        "# Written by dlo init. `dlo learn` refines it.",
        "version: 1",
        f"length: {cable.length:.10g}  # m",
        f"radius: {cable.radius:.10g}  # m",
        f"mass_per_metre: {cable.mass_per_metre:g}  # kg/m",
        f"youngs_modulus: {cable.youngs_modulus:g}  # Pa, {source}",
        "# viscosity: in Pa s. By default it is 0.01 s times the modulus.",
    ]
    if given.plug:
        lines.append(f"masses: [{{s: 1, mass: {given.plug:.10g}}}]  # the plug, in kg")
    return "\n".join([*lines, ""])


def cell_text(cell: Cell, cable_file: str) -> str:
    lines = [
        "# Written by dlo init. Lengths are in m. s runs from 0 to 1 along the cable.",
        "version: 1",
        f"cable: {json.dumps(cable_file, ensure_ascii=False)}",
        "",
        "arms:",
    ]
    for name, arm in cell.arms.items():
        lines += [
            f"  {name}:",
            f"    robot: {arm.robot}",
            f"    s: {arm.s:g}  # where it holds the cable",
            f"    base: {{{_pose(arm.base)}}}  # in the world; `dlo calibrate` refines it",
            "    # The cable's frame in the hand's TCP frame, with x toward s = 1. The cable lies between",
            "    # the fingers, and the second angle tilts it out of the palm's plane.",
            f"    grip: {{rpy_deg: {_numbers(arm.grip.rpy_deg or ())}}}",
            "    # The start, in rad, and the posture that plans prefer. Leave it out to have one found.",
            f"    home: {_numbers(arm.home or ())}",
            f"    base_frame: {arm.base_frame}  # names in TF",
            f"    grasp_frame: {arm.grasp_frame}",
            f"    # driver: {{namespace: {name}, prefix: {name}}}  # as franka_ros2 was started",
        ]
    if cell.anchors:
        lines += ["", "# Where the cable is fixed. It leaves along the pose's x axis.", "anchors:"]
        lines += [f"  {name}: {{s: {a.s:g}, {_pose(a)}}}" for name, a in cell.anchors.items()]
    for name, camera in cell.cameras.items():
        lines += [
            "",
            "# Its optical frame, with z forward. `dlo calibrate` measures it.",
            "cameras:",
        ]
        lines.append(f"  {name}: {{pose: {{{_pose(camera.pose or Placement())}}}}}")
    if cell.markers:
        lines += [
            "",
            "# Under the cameras' names for them. `offset` is from the cable's axis to a marker's centre,",
            "# along y and z of the cable's frame. These are all on the side that the picture shows.",
            "markers:",
        ]
    for name, marker in cell.markers.items():
        place = f"{marker.s * cell.cable.length:.3f} m from s = 0"
        lines.append(f"  {name}: {{s: {marker.s:g}, offset: {_numbers(marker.offset)}}}  # {place}")
    lines += [
        "",
        "# mocap: {topic: markers, pose: {position: [0, 0, 0]}}  # without `pose`, TF places the cameras",
        "",
        "limits:",
        f"  table_height: {cell.limits.table_height:.10g}  # nothing goes below it",
        f"  speed: {cell.limits.speed:g}  # m/s, a third of the default, for the first goals",
    ]
    return "\n".join([*lines, ""])


def _pose(placement: Placement) -> str:
    return f"position: {_numbers(placement.position)}, rpy_deg: {_numbers(placement.rpy_deg or ())}"


def _numbers(values: Iterable[float]) -> str:
    return f"[{', '.join(f'{value + 0.0:.10g}' for value in values)}]"

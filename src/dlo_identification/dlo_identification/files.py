"""The text of the cable file and the layout file that an identification gives."""

from textwrap import wrap
from typing import Any

import yaml

from dlo_core.formats import Cell, Schema
from dlo_core.io import printable
from dlo_identification.results import Identification

UNITS = {"youngs_modulus": "Pa", "viscosity": "Pa s", "length": "m", "end_mass": "kg", "delay": "s"}
DIGITS = 7


def cable_text(result: Identification, command: str = "identify") -> str:
    """Comments give each key's interval, or say why it was not fitted."""
    heading = printable(" ".join([f"Fitted by dlo {command}.", *result.notes[:1]]))
    lines = [f"# {line}" for line in wrap(heading, 98)]
    fields = {"version": 1} | _given(result.cable)
    for key, value in fields.items():
        text = _dump({key: value}, inline=isinstance(value, list | dict))
        if key == "masses" and (estimate := result.estimates.get("end_mass")):
            lines.append(
                f"# On the free end; 95% interval {estimate.low:.4g} to {estimate.high:.4g} kg"
            )
        elif key in result.estimates and key in UNITS:
            estimate = result.estimates[key]
            text += f"  # {UNITS[key]}; 95% interval {estimate.low:.4g} to {estimate.high:.4g}"
        elif key in result.estimates:
            estimate = result.estimates[key]
            lines.append(
                f"# 95% intervals reach {(estimate.high - estimate.value).max():.2g} either way"
            )
        elif reason := result.undetermined.get("density" if key == "mass_per_metre" else key):
            text += f"  # not determined: {reason}"
        lines.append(text)
    if "viscosity" not in fields:
        lines.append(f"# viscosity has its default: {result.undetermined['viscosity']}")
    return "\n".join([*lines, ""])


def layout_text(result: Identification) -> str:
    return f"# Fitted by dlo identify.\n{_dump(_given(result.layout), inline=True)}\n"


def cell_text(cell: Cell, cable_file: str) -> str:
    fields = {"version": 1} | _given(cell) | {"cable": cable_file}
    return f"# Refined by dlo learn.\n{_dump(fields, inline=True)}\n"


def _given(record: Schema) -> dict[str, Any]:
    return _rounded(record.model_dump(mode="json", exclude_unset=True, exclude_none=True))


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value


def _dump(fields: dict[str, Any], inline: bool) -> str:
    style = None if inline else False
    return yaml.safe_dump(fields, sort_keys=False, default_flow_style=style).rstrip()

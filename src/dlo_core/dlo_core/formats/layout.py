"""The layout file: a cable and where its markers are, for work on recordings."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from dlo_core.formats.basis import Basis, FixedBasis
from dlo_core.formats.cable import CableField
from dlo_core.formats.cell import Cell, MarkerConfig
from dlo_core.formats.schema import EARTH_GRAVITY, FileFormat, NonNegative, Positive, Vector
from dlo_core.formats.yaml_files import load_yaml


class Layout(FileFormat):
    """A cable and its markers, with nothing known of what holds it.

    Attributes:
        cable: Spelled out, a shipped name or a path.
        markers: By name: each one's ``s``, its ``offset`` along y and z in m, and perhaps an ``index``.
        model: The strain basis.
        gravity: In m/s², in world axes.
        noise: A marker's standard deviation on each axis, in m.
        placement: The doubt in its offset, in m.
    """

    cable: CableField
    markers: Annotated[dict[str, MarkerConfig], Field(min_length=2, max_length=200)]
    model: Basis = Basis(preset="default")
    gravity: Vector = EARTH_GRAVITY
    noise: Positive = 0.0003
    placement: NonNegative = 0.001


def on_trial(cell: Cell, layout: Layout) -> Cell:
    """The cell with the layout's cable and markers, in the coordinates that it had."""
    mocap, basis = (
        cell.mocap.replace(placement=layout.placement),
        FixedBasis(given=cell.rod().elements),
    )
    changes = {"cable": layout.cable, "markers": layout.markers, "mocap": mocap, "model": basis}
    return cell.model_copy(update=changes)


def load_layout(path: str | Path) -> Layout:
    """Load the layout file at ``path``."""
    return load_yaml(Path(path), Layout)

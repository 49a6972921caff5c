"""The layout file: a cable and where its markers are, for work on recordings."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator

from dlo_core.formats.basis import Basis, FixedBasis
from dlo_core.formats.cable import CableField
from dlo_core.formats.cell import CameraConfig, Cell, MarkerConfig, Name
from dlo_core.formats.schema import EARTH_GRAVITY, FileFormat, NonNegative, Positive, Vector
from dlo_core.formats.yaml_files import load_yaml


class Layout(FileFormat):
    """A cable and its markers, with nothing known of what holds it.

    Attributes:
        cable: Spelled out, a shipped name or a path.
        markers: By name: each one's ``s``, its ``offset`` along y and z in m, and perhaps an ``index``.
            Depth images and clouds need none.
        cameras: For depth images, by name: each one's ``pose`` in the world and its ``noise``.
        model: The strain basis.
        gravity: In m/s², in world axes.
        noise: A marker's standard deviation on each axis, in m.
        placement: The doubt in its offset, in m.
    """

    cable: CableField
    markers: Annotated[dict[str, MarkerConfig], Field(max_length=200)] = Field(default_factory=dict)
    cameras: dict[Name, CameraConfig] = Field(default_factory=dict)
    model: Basis = Basis(preset="default")
    gravity: Vector = EARTH_GRAVITY
    noise: Positive = 0.0003
    placement: NonNegative = 0.001

    @field_validator("markers")
    @classmethod
    def _refuse_one(cls, markers: dict[str, MarkerConfig]) -> dict[str, MarkerConfig]:
        if len(markers) == 1:
            raise ValueError("must have at least 2 markers, or none")
        return markers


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

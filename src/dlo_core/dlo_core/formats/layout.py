"""The layout file: a cable and where its markers are, for work on recordings."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from dlo_core.formats.basis import Basis
from dlo_core.formats.cable import CableField
from dlo_core.formats.cell import MarkerConfig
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


def load_layout(path: str | Path) -> Layout:
    """Load the layout file at ``path``."""
    return load_yaml(Path(path), Layout)

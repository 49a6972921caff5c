"""The clamps file: where the cable's ends were fixed during each recording."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from dlo_core.formats.cell import AnchorConfig
from dlo_core.formats.schema import FileFormat
from dlo_core.formats.yaml_files import load_yaml


class Clamps(FileFormat):
    """By a recording's name, its clamps: each an ``s`` of 0 or 1 and a pose, in m with z up."""

    clamps: dict[str, Annotated[tuple[AnchorConfig, ...], Field(min_length=1, max_length=2)]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, clamps in self.clamps.items():
            if sorted(clamp.s for clamp in clamps) not in ([0], [1], [0, 1]):
                raise ValueError(
                    f"the clamps of {name!r:.60} must be at s = 0, at s = 1, or one at each"
                )
        return self


def load_clamps(path: str | Path) -> Clamps:
    return load_yaml(Path(path), Clamps)

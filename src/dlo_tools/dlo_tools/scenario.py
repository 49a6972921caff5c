"""The scenario file: a cell, a plant, and goals to run one after another."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from dlo_core.formats import (
    PLANTS,
    Cell,
    FileFormat,
    Goal,
    Integer,
    PlantConfig,
    load_cell,
    load_yaml,
    plant_named,
)
from dlo_core.io import find_config


class Scenario(FileFormat):
    """``cell`` and ``plant`` are each a name or spelled out. ``cell`` may also be a path."""

    cell: Cell = Field(default_factory=load_cell)
    plant: PlantConfig = PLANTS["realistic"]
    seed: Annotated[Integer, Field(ge=0)] = 0
    goals: Annotated[tuple[Goal, ...], Field(min_length=1)]

    @field_validator("cell", mode="before")
    @classmethod
    def _load_cell(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str):
            return load_cell(find_config("cell", value, (info.context or {}).get("folder")))
        return value

    @field_validator("plant", mode="before")
    @classmethod
    def _look_up_plant(cls, value: Any) -> Any:
        return plant_named(value) if isinstance(value, str) else value


def load_scenario(name: str | Path) -> Scenario:
    return load_yaml(find_config("scenario", name), Scenario)

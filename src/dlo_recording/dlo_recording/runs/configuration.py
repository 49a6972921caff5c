"""What a recording holds besides messages, so that it stands alone."""

from typing import Self

from pydantic import ValidationError

from dlo_core.errors import InputError
from dlo_core.formats import (
    Cell,
    Element,
    FixedBasis,
    PlantConfig,
    Schema,
    describe,
    first_problem,
    load_cell,
    plant_named,
)
from dlo_messages import Topics
from dlo_model import Rod

METADATA_NAME = "dlo"
FORMAT_VERSION = "1"


class Configuration(Schema):
    """``elements`` give the meaning of a shape's ``q``, whatever a preset may come to mean.

    ``plant`` is the simulated one, where the recorder knows it. ``namespace`` is the cell's in ROS.
    """

    cell: Cell
    elements: tuple[Element, ...]
    plant: PlantConfig | None = None
    namespace: str = ""

    @classmethod
    def of(
        cls, cell: Cell | str, plant: PlantConfig | str | None = None, namespace: str = ""
    ) -> Self:
        """Each may be a shipped name or a file."""
        cell = load_cell(cell) if isinstance(cell, str) else cell
        plant = plant_named(plant) if isinstance(plant, str) else plant
        topics = Topics(namespace)
        if topics.namespace:  # once every key is spelled out, a default topic would look absolute
            cell = cell.replace(mocap=topics.place(cell).mocap)
        return cls(cell=cell, elements=cell.rod().elements, plant=plant, namespace=topics.namespace)

    @classmethod
    def from_metadata(cls, metadata: dict[str, str]) -> Self:
        if (version := metadata.get("format_version")) != FORMAT_VERSION:
            raise InputError(f"it has format version {version!s:.20}, which needs a later release")
        try:
            return cls.model_validate_json(metadata.get("configuration", ""))
        except ValidationError as error:
            problem = describe(*first_problem(error))
            raise InputError(f"its configuration is damaged: {problem}") from None

    def metadata(self) -> dict[str, str]:
        return {
            "format_version": FORMAT_VERSION,
            "configuration": self.model_dump_json(
                exclude=set() if self.namespace else {"namespace"}
            ),
        }

    @property
    def topics(self) -> Topics:
        return Topics(self.namespace)

    @property
    def placed_cell(self) -> Cell:
        """With the names that its nodes used."""
        return self.topics.place(self.cell)

    def rod(self) -> Rod:
        basis = FixedBasis(given=self.elements)
        return self.cell.model_copy(update={"model": basis}).rod()

"""What a user runs: the ``dlo`` command, and the simulated cell in one process."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dlo_core.formats import PlantConfig
    from dlo_tools.simulation.simulation import Simulation

__all__ = ["PlantConfig", "Simulation"]
_HOMES = {"PlantConfig": "dlo_core.formats", "Simulation": "dlo_tools.simulation.simulation"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that ``dlo --help`` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]

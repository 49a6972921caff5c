"""The paper's control laws, by name."""

from dlo_control.laws.base import Gains, Law, Situation
from dlo_control.laws.linearisation import PFL
from dlo_control.laws.regulators import PD, PID, PDCancellation, PDCompensation, PSatID
from dlo_core.errors import InputError
from dlo_core.formats import suggestion

LAWS: dict[str, type[Law]] = {
    law.name: law for law in (PD, PID, PDCompensation, PDCancellation, PSatID, PFL)
}
"""Each law's class, by its name."""


def law_named(name: str) -> type[Law]:
    """The class of the law with this ``name``, such as ``pd_compensation``."""
    if name not in LAWS:
        raise InputError(f"unknown control law {name!r}; {suggestion(name, LAWS)}")
    return LAWS[name]


__all__ = ["LAWS", "PFL", "Gains", "Law", "Situation", "law_named"]

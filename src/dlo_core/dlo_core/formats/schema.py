"""The base of every file format, and the value types that the formats share."""

import difflib
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from dlo_core import poses
from dlo_core.arrays import Array
from dlo_core.errors import InputError
from dlo_core.signals import JOINTS


def _no_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _length(count: int) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple | np.ndarray) or len(value) != count:
            raise ValueError(f"must be a list of {count} numbers, not {value!r:.60}")
        return tuple(value)

    return BeforeValidator(check)


def _unit(vector: tuple[float, ...]) -> tuple[float, ...]:
    norm = float(np.linalg.norm(vector))
    if norm < 1e-9:
        raise ValueError("must not be zero")
    return tuple(part / norm for part in vector)


Number = Annotated[float, BeforeValidator(_no_bool), Field(ge=-1e15, le=1e15)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Integer = Annotated[int, BeforeValidator(_no_bool)]
Vector = Annotated[tuple[Number, Number, Number], _length(3)]
Direction = Annotated[Vector, AfterValidator(_unit)]
Quaternion = Annotated[tuple[Number, Number, Number, Number], _length(4), AfterValidator(_unit)]
Pair = Annotated[tuple[Number, Number], _length(2)]
Joints = Annotated[tuple[Number, ...], _length(JOINTS)]

EARTH_GRAVITY = (0.0, 0.0, -9.81)

# By the start of pydantic's name for a problem; the first that fits counts.
_RULES = {
    "greater_than_equal": "must be at least {ge}",
    "greater_than": "must be greater than {gt}",
    "less_than_equal": "must be at most {le}",
    "less_than": "must be less than {lt}",
    "finite": "must be a finite number",
    "float": "must be a number",
    "int": "must be a whole number",
    "bool": "must be true or false",
    "literal": "must be {expected}",
    "enum": "must be {expected}",
    "string_pattern": "must be a name of letters, digits and single underscores that starts with a letter",
    "string_too_long": "must have at most {max_length} characters",
    "string_too_short": "must not be empty",
    "string": "must be text, in quotes if need be",
    "tuple": "must be a list",
    "list": "must be a list",
    "model": "must hold `key: value` pairs",
    "dict": "must hold `key: value` pairs",
}
# What pydantic adds to a location where a value may have one of several types.
_UNION_BRANCH = re.compile(
    r"\[key\]|(constrained-|function-|literal\[|tuple\[|list\[|dict\[).*|float|int|str"
)


def suggestion(wrong: object, names: Iterable[str]) -> str:
    """The end of a message about a wrong name: the nearest right one, or else all of them."""
    names = list(names)
    close = difflib.get_close_matches(str(wrong).lower(), names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"


def first_problem(error: ValidationError) -> tuple[tuple[int | str, ...], str]:
    """Where the first problem is, as a chain of keys, and its cause in words."""
    problem = error.errors()[0]
    location, context = problem["loc"], problem.get("ctx", {})
    if problem["type"] == "unknown_key":
        return (*location, context["key"]), problem["msg"]
    if problem["type"] == "value_error":
        return location, str(context["error"])
    kind, given = problem["type"], problem["input"]
    if kind == "missing":
        return location, "is missing: add it"
    if kind in ("too_long", "too_short"):
        bound = (
            f"most {context['max_length']}"
            if kind == "too_long"
            else f"least {context['min_length']}"
        )
        return (
            location,
            f"must have at {bound} entries, not {context.get('actual_length') or 'more'}",
        )
    rule = next(
        (ours for start, ours in _RULES.items() if kind.startswith(start)),
        "must be of another kind",
    )
    if kind == "string_pattern_mismatch" and "/" in context["pattern"]:
        rule += ", or several such with `/` between them"
    bounds = {
        key: f"{value:g}" if isinstance(value, float) else value for key, value in context.items()
    }
    return location, f"{rule.format(**bounds)}, not {given!r:.60}"


def describe(location: tuple[int | str, ...], cause: str) -> str:
    """``grasps[1].s: must be ...``"""
    key = ""
    for part in location:
        if isinstance(part, int):
            key += f"[{part}]"
        elif not _UNION_BRANCH.fullmatch(part):
            key += f".{part:.60}" if part.isprintable() else f".{part!r:.60}"
    return f"{key.lstrip('.')}: {cause}" if key else cause


class Schema(BaseModel):
    """An immutable, validated record. Bad values raise :class:`InputError`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    if not TYPE_CHECKING:

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise InputError(describe(*first_problem(error))) from None

        # Keeps pydantic from calling it for nested records, which would lose their location.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        return cls._with_known_keys(values)

    @classmethod
    def _with_known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                context = {"key": str(key), "hint": suggestion(key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "is not a known key; {hint}", context)
        return values

    def replace(self, **changes: Any) -> Self:
        """A validated copy, with the fields in ``changes`` set anew."""
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)


class FileFormat(Schema):
    """The top level of a file. ``version`` lets a later format tell this one from its own."""

    version: Literal[1] = 1


class Oriented(Schema):
    """An optional orientation: a quaternion (x, y, z, w), or roll, pitch and yaw in degrees."""

    orientation: Quaternion | None = None
    rpy_deg: Vector | None = None

    @model_validator(mode="after")
    def _one_spelling(self) -> Self:
        if self.orientation and self.rpy_deg:
            raise ValueError("give `orientation` or `rpy_deg`, not both")
        return self

    @property
    def rotation(self) -> Array | None:
        """The 3x3 matrix, or ``None`` if no orientation is given."""
        if self.rpy_deg:
            return poses.rotation_from_rpy(np.radians(self.rpy_deg))
        if self.orientation:
            return poses.pose(orientation=self.orientation)[:3, :3]
        return None


def placement_of(pose: Array) -> dict[str, Any]:
    """The ``position`` and ``orientation`` of a 4x4 pose, as a file spells them."""
    return {"position": pose[:3, 3].tolist(), "orientation": poses.quaternion_of(pose).tolist()}


class Placement(Oriented):
    """A pose: a position in m, and an orientation that defaults to none."""

    position: Vector = (0.0, 0.0, 0.0)

    @property
    def matrix(self) -> Array:
        """The 4x4 pose."""
        matrix = poses.pose(self.position)
        if (rotation := self.rotation) is not None:
            matrix[:3, :3] = rotation
        return matrix

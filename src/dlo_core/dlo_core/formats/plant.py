"""How a simulated plant differs from the controller's model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from dlo_core.errors import InputError
from dlo_core.formats.basis import Basis
from dlo_core.formats.cable import Cable, CableField
from dlo_core.formats.cell import AnchorConfig, Cell, MarkerConfig
from dlo_core.formats.schema import (
    FileFormat,
    Fraction,
    NonNegative,
    Placement,
    Positive,
    Schema,
    suggestion,
)
from dlo_core.formats.yaml_files import load_yaml
from dlo_core.signals import JOINTS

if TYPE_CHECKING:
    from dlo_model import Rod


def _for_each_joint(value: Any) -> Any:
    """Checked as the one kind that it is, so that an error speaks of no other."""
    if not isinstance(value, list | tuple | np.ndarray):
        return TypeAdapter(NonNegative).validate_python(value)
    if len(value) != JOINTS:
        raise ValueError(f"must be one number, or a list of {JOINTS}, not of {len(value)}")
    return TypeAdapter(tuple[NonNegative, ...]).validate_python(tuple(value))


PerJoint = Annotated[float | tuple[float, ...], BeforeValidator(_for_each_joint)]
Seconds = Annotated[NonNegative, Field(le=10)]


class LinkConfig(Schema):
    """A message takes ``delay`` s, give or take up to ``jitter``. ``loss`` is its chance to be lost."""

    delay: Seconds = 0.0
    jitter: Seconds = 0.0
    loss: Fraction = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.jitter > self.delay:
            raise ValueError("`jitter` must not exceed `delay`")
        return self


class Links(Schema):
    """From each arm's driver, to it, and from the cameras."""

    joint_states: LinkConfig = LinkConfig()
    commands: LinkConfig = LinkConfig()
    markers: LinkConfig = LinkConfig()


class PlantConfig(FileFormat):
    """How a simulated cell differs from its model. By default it does not, and is measured exactly.

    With the key ``like``, such as ``like: harsh``, the defaults are that preset's.

    Attributes:
        model: The true cable's basis, if it is not the cell's.
        cable: The true cable, if it is not the cell's. The factors apply to it too.
        markers: The true places of any of the cell's markers, by name.
        anchors: The true poses of any of its anchors, by name.
        grips: The true ``grip`` of any arm, by name.
        stiffness_factor: On the cable's Young's modulus.
        mass_factor: On its mass, and its ``masses``.
        viscosity_factor: On its viscosity. A default one has followed the true modulus already.
        marker_noise: The standard deviation of each coordinate, in m.
        marker_delay: From a frame's capture to its sending, in s.
        marker_rate: In Hz.
        dropout: The chance in each frame that a marker is hidden.
        ghosts: The chance that a stray point appears.
        swaps: The chance that two markers trade labels.
        driver: How markers are labelled and hidden.
        marker_frame: The pose in the world of a frame ``mocap``, in which the markers then come.
        cameras: The true ``pose`` of any depth camera, by name.
        depth_noise: A pixel's standard deviation at 1 m, in m. It grows with the distance squared.
        depth_flaws: The chance that a pixel at an edge is a hole, and the same that it flies.
        depth_scale: A factor on every depth.
        depth_lateness: By how much a frame is older than its camera's ``delay``, in s.
        joint_friction: What the robot's own compensation leaves, in N m: one number or seven.
        rotor_inertia: In kg m²: one number or seven.
        speed_noise: On the measured joint speeds, in rad/s.
        payload: A mass in each hand of which the robot does not know, in kg.
        links: The delay, jitter and loss of ``joint_states``, ``commands`` and ``markers``.
        trajectory_controller: Whether an FR3 offers one, beside the forward controller.
    """

    model: Basis | None = None
    cable: CableField | None = None
    markers: dict[str, MarkerConfig] = Field(default_factory=dict)
    anchors: dict[str, AnchorConfig] = Field(default_factory=dict)
    grips: dict[str, Placement] = Field(default_factory=dict)
    stiffness_factor: Positive = 1.0
    mass_factor: Positive = 1.0
    viscosity_factor: NonNegative = 1.0
    marker_noise: NonNegative = 0.0
    marker_delay: NonNegative = 0.0
    marker_rate: Annotated[Positive, Field(le=1000)] = 100.0
    dropout: Fraction = 0.0
    ghosts: Fraction = 0.0
    swaps: Fraction = 0.0
    driver: Literal["named", "nan", "optitrack", "qualisys", "vicon"] = "named"
    marker_frame: Placement | None = None
    cameras: dict[str, Placement] = Field(default_factory=dict)
    depth_noise: NonNegative = 0.0
    depth_flaws: Annotated[Fraction, Field(le=0.5)] = 0.0
    depth_scale: Positive = 1.0
    depth_lateness: Seconds = 0.0
    joint_friction: PerJoint = 0.0
    rotor_inertia: PerJoint | None = None
    speed_noise: NonNegative = 0.0
    payload: NonNegative = 0.0
    links: Links = Links()
    trajectory_controller: bool = True

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, dict) and "like" in values:
            values = dict(values)
            if (like := str(values.pop("like"))) not in PLANTS:
                raise ValueError(f"`like` can't be {like!r:.60}; {suggestion(like, PLANTS)}")
            preset = PLANTS[like]
            values = {key: getattr(preset, key) for key in preset.model_fields_set} | values
        return cls._with_known_keys(values)

    def true_cell(self, cell: Cell) -> Cell:
        """``cell`` with the true cable, basis, markers, anchors and grips."""
        for key, given, known in (
            ("markers", self.markers, cell.markers),
            ("anchors", self.anchors, cell.anchors),
            ("cameras", self.cameras, cell.cameras),
            ("grips", self.grips, cell.arms),
        ):
            for name in given.keys() - known.keys():
                raise InputError(
                    f"the plant's {key}.{name:.60} is not in the cell; {suggestion(name, known)}"
                )
        arms = {
            name: arm.model_copy(update={"grip": self.grips.get(name, arm.grip)})
            for name, arm in cell.arms.items()
        }
        truths = {"cable": self._true_cable(cell), "model": self.model or cell.model, "arms": arms}
        places = {"markers": cell.markers | self.markers, "anchors": cell.anchors | self.anchors}
        return cell.model_copy(update=truths | places)

    def rod(self, cell: Cell) -> "Rod":
        """The true cable of ``cell``."""
        return self.true_cell(cell).rod()

    def _true_cable(self, cell: Cell) -> Cable:
        cable, heavier = self.cable or cell.cable, self.mass_factor
        mass_key = "density" if cable.density else "mass_per_metre"
        cable = cable.replace(
            youngs_modulus=cable.youngs_modulus * self.stiffness_factor,
            masses=[
                lump.replace(mass=heavier * lump.mass, inertia=np.multiply(heavier, lump.inertia))
                for lump in cable.masses
            ],
            **{mass_key: getattr(cable, mass_key) * heavier},
        )
        return cable.replace(viscosity=cable.effective_viscosity * self.viscosity_factor)


PLANTS = {
    "ideal": PlantConfig(),
    # Softer and heavier together, so that the two errors add up.
    "realistic": PlantConfig(
        model=Basis(preset="fine"),
        stiffness_factor=0.8,
        mass_factor=1.1,
        marker_noise=0.0003,
        marker_delay=0.01,
        dropout=0.02,
        depth_noise=0.0038,
        depth_flaws=0.15,
        joint_friction=0.2,
    ),
}
_POOR_LINK = LinkConfig(delay=0.005, jitter=0.003, loss=0.01)
PLANTS["harsh"] = PLANTS["realistic"].replace(
    # Half the height of the curves that Gaz et al. fitted to a Panda (RA-L 2019).
    joint_friction=(0.27, 0.44, 0.32, 0.64, 0.42, 0.15, 0.28),
    payload=0.1,
    depth_lateness=0.01,
    links=Links(joint_states=_POOR_LINK, commands=_POOR_LINK, markers=_POOR_LINK),
)


def plant_named(name: str) -> PlantConfig:
    """A preset, or a plant file."""
    if name in PLANTS:
        return PLANTS[name]
    if name.lower().endswith((".yaml", ".yml")):
        return load_yaml(Path(name), PlantConfig)
    raise InputError(f"unknown plant {name!r}; {suggestion(name, PLANTS)}")

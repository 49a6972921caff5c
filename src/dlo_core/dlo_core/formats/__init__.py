"""What users write: cable, cell, layout, plant and goal files, and how they are validated."""

from dlo_core.formats.basis import SHORTEST_ELEMENT, Basis, Element, FixedBasis, floppiness
from dlo_core.formats.cable import (
    DEFAULT_VISCOSITY_PER_MODULUS,
    Cable,
    CableField,
    LumpedMass,
    load_cable,
)
from dlo_core.formats.cell import (
    NAMESPACE,
    AnchorConfig,
    ArmConfig,
    CameraConfig,
    Cell,
    DriverConfig,
    GainPair,
    LawName,
    MarkerConfig,
    Name,
    ReflexConfig,
    load_cell,
)
from dlo_core.formats.clamps import Clamps, load_clamps
from dlo_core.formats.goals import (
    Feedback,
    Freedom,
    Goal,
    GraspLimit,
    Phase,
    Result,
    Status,
    Target,
    Tolerance,
)
from dlo_core.formats.layout import Layout, load_layout, on_trial
from dlo_core.formats.plant import PLANTS, LinkConfig, PlantConfig, plant_named
from dlo_core.formats.schema import (
    EARTH_GRAVITY,
    FileFormat,
    Fraction,
    Integer,
    NonNegative,
    Number,
    Placement,
    Positive,
    Schema,
    Vector,
    describe,
    first_problem,
    placement_of,
    suggestion,
)
from dlo_core.formats.surroundings import ARM_FORCE, ARM_MOMENT, Limits, Obstacle, Obstacles
from dlo_core.formats.yaml_files import load_yaml

"""From a fit's changes and their intervals to what a user is told."""

from collections.abc import Collection

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cable, Layout
from dlo_identification.experiment import Experiment, Kind
from dlo_identification.model import CURVATURE_KNOTS, MODULI, NUISANCES, Changes, Model
from dlo_identification.results import Estimate

# Relative errors seen in simulation, which misfits do not show. They come from the fit's coarse
# model, and far more from reading a moving clamp off a pair of noisy markers.
BIAS = 0.005
MOVED_MODULUS_BIAS, MOVED_VISCOSITY_BIAS = 0.05, 0.2
VAGUE_FACTOR = 3.0  # either way
VAGUE_SHARE = 1.8  # of an unknown's doubt, where knowing nothing more gives about 2
HARDLY_WORSE = 1.2  # of the misfit, once what is vague has its given value again
PUBLIC_NAMES = {"arcs": "marker_s", "offsets": "marker_offsets"}


def vague(given: Model, changes: Changes, widths: Changes) -> set[str]:
    """The unknowns whose intervals are wide, and hold the given values."""
    unknowns, names = given.unknowns(), set()
    for name in widths.keys() - NUISANCES:
        limit = np.log(VAGUE_FACTOR) if name in MODULI else VAGUE_SHARE * unknowns[name].doubt
        if (widths[name] > np.maximum(limit, np.abs(changes[name]))).all():
            names.add(name)
    return names


def too_few_markers(experiments: Collection[Experiment]) -> str:
    """Empty unless any cable would fit, as the clamps' unknown poses take up all that is measured."""
    if any(one.spare > 0 for one in experiments):
        return ""
    count = max(int(one.compared.sum()) for one in experiments)
    return (
        f"{count} markers are too few to tell the cable from how it is held, so any modulus fits:"
        " add markers, say which end is held, or give the clamps' poses"
    )


def undetermined(
    tried: Collection[str], too_vague: Collection[str], fitted: Collection[str], too_few: str = ""
) -> dict[str, str]:
    reasons = {
        "density": "motion and gravity show only stiffness and damping per unit of mass",
        "poisson_ratio": "markers do not show how the ends are twisted",
    }
    if "viscosity" not in tried:
        reasons["viscosity"] = "static shapes do not show it: record a release"
    advice = {
        "youngs_modulus": "record it where its own weight bends it, as when held level by one end",
        "viscosity": "record a release with a larger swing",
    }
    for name in sorted(set(tried) - NUISANCES - set(fitted)):
        remedy = advice.get(name, "record more shapes, in other orientations")
        cause = "the recordings barely depend on it" if name in too_vague else "it fits no better"
        reasons[PUBLIC_NAMES.get(name, name)] = too_few or f"{cause}: {remedy}"
    return reasons


def weight_note(cable: Cable) -> str:
    weight = cable.inertia[3]
    return (
        f"The recordings give stiffness per unit of mass: EI over the mass per metre is"
        f" {cable.stiffness[1] / weight:.4g} m⁴/s². The modulus and the viscosity rest on the given"
        f" {weight:.4g} kg/m and cross-section, whose errors the intervals leave out: weigh the cable."
    )


def hysteresis_note(model: Model) -> str:
    return (
        "The cable keeps some of its bends, and its damping goes with the rate of bending to the power"
        f" of {1 - model.thinning:.2f}, where a viscous rod has 1. Fits and predictions allow for both."
        " A cable file has neither: its viscosity is that of a moderate swing."
    )


def estimates(model: Model, widths: Changes, kinds: Collection[Kind]) -> dict[str, Estimate]:
    cable, found = model.cable, {}
    biases = {
        "youngs_modulus": MOVED_MODULUS_BIAS if set(kinds) == {"moved"} else BIAS,
        "viscosity": BIAS if "release" in kinds else MOVED_VISCOSITY_BIAS,
    }
    for name, bias in biases.items():
        if name in widths:
            value, factor = (
                np.array(getattr(cable, name)),
                np.exp(np.hypot(widths[name][0], bias)),
            )
            found[name] = Estimate(value, value / factor, value * factor)

    def add(name: str, value: Array, width: Array) -> None:
        found[PUBLIC_NAMES.get(name, name)] = Estimate(value, value - width, value + width)

    if "arcs" in widths:
        add("length", np.array(cable.length), widths["arcs"][-1])
        add("arcs", _places(model), np.append(0, widths["arcs"]) / cable.length)
    if "offsets" in widths:
        add("offsets", model.offsets, widths["offsets"].reshape(-1, 2))
    if "rest_curvature" in widths:
        rows = cable.rest_strain(np.linspace(0, 1, CURVATURE_KNOTS))[:, 1:3]
        add("rest_curvature", rows, widths["rest_curvature"].reshape(-1, 2))
    if "end_mass" in widths:
        mass, width = (
            np.array(model.end_mass),
            np.hypot(widths["end_mass"][0], BIAS * model.end_mass),
        )
        found["end_mass"] = Estimate(mass, np.maximum(mass - width, 0), mass + width)
    return found


def fitted_layout(layout: Layout, model: Model, fitted: Collection[str]) -> Layout:
    """``layout``, in which only what was fitted has changed."""
    fields = [name for name in (*MODULI, "rest_curvature") if name in fitted]
    fields += ["masses"] * ("end_mass" in fitted)
    cable = layout.cable.replace(**{name: getattr(model.cable, name) for name in fields})
    markers = dict(layout.markers)
    for name, s, offset in zip(model.names, _places(model), model.offsets, strict=True):
        markers[name] = markers[name].replace(**{"s": s} if "arcs" in fitted else {})
        markers[name] = markers[name].replace(**{"offset": offset} if "offsets" in fitted else {})
    length = model.cable.length if "arcs" in fitted else cable.length
    return layout.replace(cable=cable.replace(length=length), markers=markers)


def _places(model: Model) -> Array:
    return np.clip(model.arcs / model.cable.length, 0, 1)

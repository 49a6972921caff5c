"""From a fit in a cell to what a user is told, and to the refined cell."""

from collections.abc import Collection

import numpy as np

from dlo_core.arrays import Array
from dlo_core.formats import Cell, Layout, placement_of
from dlo_identification import findings
from dlo_identification.in_cell.model import GRIP_UNITS, CellModel
from dlo_identification.model import CURVATURE_KNOTS, MODULI, Changes
from dlo_identification.results import Comparison, Estimate, Identification

WEIGHT_DOUBT = 1.1  # the factor by which the given weight may be off
BIASES = {"youngs_modulus": 0.01, "viscosity": 0.1}  # of the fit's time steps and coarser model
# Beyond these half widths of their logarithms, they count as undetermined.
WIDEST = {"youngs_modulus": np.log(1.1), "viscosity": np.log(1.3)}
LOOSE = 0.003  # m, the half width of an offset that is worth a note
LABELS = {
    "coil": "rest_curvature",
    "length": "length",
    "places": "marker_s",
    "offsets": "marker_offsets",
}
_REASONS = {
    "youngs_modulus": "the cable is too stiff to sag or swing within the limits",
    "viscosity": "the flicks raised too little swing, or one that hardly decays",
}


def findings_of(
    cell: Cell,
    model: CellModel,
    widths: Changes,
    tried: Collection[str],
    fits: list[Comparison],
    notes: list[str],
) -> tuple[Identification, Cell]:
    """A modulus that is too vague keeps its best fit, which beats a guess, but is no measurement."""
    if "coil" in widths:
        even = np.tile(widths["coil"], CURVATURE_KNOTS)
        widths = {**widths, "rest_curvature": np.hypot(even, widths.get("rest_curvature", 0.0))}
    estimates = _geometry(model, widths)
    undetermined = {"density": findings.undetermined((), (), ())["density"]}
    undetermined["poisson_ratio"] = "the holds twist the cable too little"
    for name in MODULI:
        value, width = np.array(getattr(model.cable, name)), widths.get(name, [np.inf])[0]
        if width <= WIDEST[name]:
            factor = WEIGHT_DOUBT * np.exp(np.hypot(width, BIASES[name]))
            estimates[name] = Estimate(value, value / factor, value * factor)
        elif name in widths:
            doubt = f"{np.exp(min(width, 9)):.2g}"
            undetermined[name] = (
                f"{_REASONS[name]}. Its best fit is kept, good to a factor of {doubt}"
            )
        else:
            undetermined[name] = "no flick was possible within the limits"
    for name in sorted(set(tried) - widths.keys()):
        undetermined[LABELS.get(name, name)] = "the motion barely depends on it"
    weight = (
        f"The modulus and the viscosity rest on the given {model.cable.inertia[3]:.4g} kg/m and"
        f" cross-section. Their intervals allow for a weight that is {WEIGHT_DOUBT - 1:.0%} off, which"
        " changes no shape, but every force."
    )
    doubts = widths.get("offsets", model.offsets * 0).reshape(-1, 2).max(axis=1)
    if loose := [name for name, doubt in zip(model.names, doubts, strict=True) if doubt > LOOSE]:
        notes = [
            *notes,
            f"The cable's axis is known only to {1e3 * doubts.max():.0f} mm beside {', '.join(loose)}:"
            " where a cable always hangs alike, a marker's offset passes for a bend. Measure `offset`.",
        ]
    layout = layout_of(cell, model, widths.keys())
    ordered = {name: estimates[name] for name in MODULI if name in estimates} | estimates
    result = Identification(layout, ordered, undetermined, fits, [], [weight, *notes])
    return result, _refined(cell, model, layout, widths.keys())


def layout_of(cell: Cell, model: CellModel, fitted: Collection[str]) -> Layout:
    fields = [name for name in (*MODULI, "length", "rest_curvature") if name in fitted]
    fields += ["viscosity"] * bool(cell.cable.viscosity)
    cable = cell.cable.replace(**{name: getattr(model.cable, name) for name in fields})
    markers, places = dict(cell.markers), (model.arcs / cable.length).clip(0, 1)
    for name, s, offset in zip(
        () if model.is_bare else model.names, places, model.offsets, strict=False
    ):
        markers[name] = markers[name].replace(s=s, offset=offset)
    markers = markers if len(markers) > 1 else {}
    return Layout(cable=cable, markers=markers, gravity=cell.gravity, noise=cell.mocap.noise)


def _geometry(model: CellModel, widths: Changes) -> dict[str, Estimate]:
    length, found = model.cable.length, {}
    usual = {name: widths[name] for name in widths.keys() & {"offsets", "rest_curvature"}}

    def add(name: str, value: Array, width: Array) -> None:
        found[name] = Estimate(value, value - width, value + width)

    if "length" in widths:
        add("length", np.array(length), widths["length"][0])
    if "places" in widths:
        doubt = np.hypot(widths["places"], model.arcs / length * widths.get("length", 0.0))
        add("marker_s", model.arcs / length, doubt / length)
    found |= findings.estimates(model, usual, ())
    if "grips" in widths:
        width = widths["grips"].reshape(-1, 6) * GRIP_UNITS
        add("grip_turns", model.grips[:, :3], width[:, :3])
        add("grip_shifts", model.grips[:, 3:], width[:, 3:])
    if "delay" in widths:
        add("delay", np.array(model.delay), widths["delay"][0])
    return found


def _refined(cell: Cell, model: CellModel, layout: Layout, fitted: Collection[str]) -> Cell:
    refined = cell.replace(
        cable=layout.cable, **{} if model.is_bare else {"markers": layout.markers}
    )
    if "delay" in fitted and not model.is_bare:  # a camera's is for `dlo calibrate` to find
        refined = refined.replace(
            mocap=cell.mocap.replace(delay=float(np.clip(model.delay, 0, 0.5)))
        )
    if "grips" not in fitted:
        return refined
    corrections = iter(model.corrections)
    arms = {
        name: arm.replace(grip=placement_of(arm.grip.matrix @ next(corrections)))
        for name, arm in cell.arms.items()
    }
    anchors = {
        name: {"s": anchor.s} | placement_of(anchor.matrix @ next(corrections))
        for name, anchor in cell.anchors.items()
    }
    return refined.replace(arms=arms, **{"anchors": anchors} if anchors else {})

"""A fitted cable, as ``dlo identify`` and ``dlo learn`` print it."""

from typing import Any

from dlo_identification import UNITS, Comparison, Identification

HOLDS = {"start": "s = 0", "end": "s = 1", "both": "both ends"}


def fit_data(result: Identification) -> dict[str, Any]:
    return {
        "status": "ok",
        "cable": result.cable.model_dump(mode="json", exclude_none=True),
        "parameters": {
            name: {"value": one.value.tolist(), "interval": [one.low.tolist(), one.high.tolist()]}
            for name, one in result.estimates.items()
        },
        "undetermined": result.undetermined,
        "recordings": [_comparison_data(fit) for fit in result.fits],
        "validation": [_comparison_data(prediction) for prediction in result.predictions],
        "notes": result.notes,
    }


def _comparison_data(one: Comparison) -> dict[str, Any]:
    return {
        "name": one.name,
        "kind": one.kind,
        "held": one.held,
        "frames": len(one.times),
        "starts": len(one.starts),
        "rms": one.rms,
        "mean_absolute_error": one.mean_absolute_error,
    }


def recordings_text(result: Identification) -> str:
    lines = [
        f"{fit.name}: {fit.kind}, held at {HOLDS[fit.held]}, fitted to {1e3 * fit.rms:.2f} mm RMS"
        for fit in result.fits
    ]
    for one in result.predictions:
        starts = f", in {len(one.starts)} pieces" if len(one.starts) > 1 else ""
        lines.append(
            f"{one.name}: {one.kind}, held at {HOLDS[one.held]}, predicted to {1e3 * one.rms:.2f} mm"
            f" RMS and {1e3 * one.mean_absolute_error:.2f} mm mean absolute error per coordinate{starts}"
        )
    return "\n".join(lines)


def findings_text(result: Identification, written: list[str]) -> str:
    lines = ["", "Fitted, with 95% intervals:"] if result.estimates else []
    for name, estimate in result.estimates.items():
        if name in UNITS:
            text = f"{estimate.value:.4g} {UNITS[name]} ({estimate.low:.4g} to {estimate.high:.4g})"
        else:
            text = f"within {(estimate.high - estimate.value).max():.2g} either way"
        lines.append(f"  {name}: {text}")
    lines += ["", "Not determined:"]
    lines += [f"  {name}: {reason}" for name, reason in result.undetermined.items()]
    lines += ["", *(f"Note: {note}" for note in result.notes)]
    lines.append(f"Wrote {', '.join(written)}." if written else "Give --out to save the cable.")
    return "\n".join(lines)

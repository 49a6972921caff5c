"""``dlo identify``: a cable file from recordings."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dlo_core.errors import InputError
from dlo_core.formats import load_layout
from dlo_core.io import Progress, replacing
from dlo_identification import (
    UNITS,
    Comparison,
    Identification,
    cable_text,
    identify,
    layout_text,
    plot_fit,
)
from dlo_tools.output import Outcome
from dlo_tools.recording_input import load_recording

HOLDS = {"start": "s = 0", "end": "s = 1", "both": "both ends"}


def run(arguments: Namespace) -> Outcome:
    layout, paths = load_layout(arguments.markers), [*arguments.recordings, *arguments.validate]
    extras = [
        extra.strip().replace("_", "-") for given in arguments.fit for extra in given.split(",")
    ]
    outputs = _outputs(arguments.out, "markers" in extras)
    _refuse_repeats(paths)
    with ExitStack() as stack:
        drafts = {
            key: stack.enter_context(replacing(path, [*paths, arguments.markers]))
            for key, path in outputs.items()
        }
        recordings = {path: load_recording(path, layout, arguments) for path in paths}
        with Progress() as progress:
            result = identify(
                layout,
                {path: recordings[path] for path in arguments.recordings},
                fit=extras,
                validate={path: recordings[path] for path in arguments.validate},
                kind=arguments.kind,
                held=arguments.held,
                progress=lambda text: progress.show(text, text),
            )
        for key, draft in drafts.items():
            if key == "plot":
                draft.write_bytes(plot_fit(result))
            else:
                draft.write_text((cable_text if key == "out" else layout_text)(result), "utf-8")
    return Outcome(_data(result) | outputs, _text(result, list(outputs.values())))


def _outputs(out: str | None, with_layout: bool) -> dict[str, str]:
    if out is None:
        return {}
    path = Path(out)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{out}: --out is a cable file, so its name must end in .yaml")
    outputs = {"out": out, "plot": str(path.with_suffix(".png"))}
    return outputs | ({"layout": str(path.with_suffix(".layout.yaml"))} if with_layout else {})


def _refuse_repeats(paths: list[str]) -> None:
    """A recording that counts twice would narrow the intervals, or test a fit on its own data."""
    seen = set()
    for path in paths:
        if (whole := Path(path).resolve()) in seen:
            raise InputError(f"{path}: is given twice")
        seen.add(whole)


def _data(result: Identification) -> dict[str, Any]:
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


def _text(result: Identification, written: list[str]) -> str:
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
    lines += ["", "Fitted, with 95% intervals:"] if result.estimates else []
    for name, estimate in result.estimates.items():
        if name in UNITS:
            text = f"{estimate.value:.4g} {UNITS[name]} ({estimate.low:.4g} to {estimate.high:.4g})"
        else:
            text = f"within {(estimate.high - estimate.value).max():.2g} either way"
        lines.append(f"  {name}: {text}")
    lines += ["", "Not determined, and left as given:"]
    lines += [f"  {name}: {reason}" for name, reason in result.undetermined.items()]
    lines += ["", *(f"Note: {note}" for note in result.notes)]
    lines.append(f"Wrote {', '.join(written)}." if written else "Give --out to save the cable.")
    return "\n".join(lines)

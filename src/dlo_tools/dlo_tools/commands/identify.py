"""``dlo identify``: a cable file from recordings."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from dlo_core.errors import InputError
from dlo_core.formats import load_clamps, load_layout, suggestion
from dlo_core.io import Progress, replacing
from dlo_identification import (
    cable_text,
    identify,
    layout_text,
    plot_fit,
)
from dlo_model import Grasp
from dlo_tools.fit_output import findings_text, fit_data, recordings_text
from dlo_tools.output import Outcome
from dlo_tools.recording_input import load_recording


def run(arguments: Namespace) -> Outcome:
    layout, paths = load_layout(arguments.markers), [*arguments.recordings, *arguments.validate]
    extras = [
        extra.strip().replace("_", "-") for given in arguments.fit for extra in given.split(",")
    ]
    outputs = _outputs(arguments.out, "markers" in extras)
    _refuse_repeats(paths)
    clamps = _clamps(arguments.clamps, paths)
    inputs = [*paths, arguments.markers, *filter(None, [arguments.clamps])]
    with ExitStack() as stack:
        drafts = {
            key: stack.enter_context(replacing(path, inputs)) for key, path in outputs.items()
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
                clamps=clamps,
                progress=lambda text: progress.show(text, text),
            )
        for key, draft in drafts.items():
            if key == "plot":
                draft.write_bytes(plot_fit(result))
            else:
                draft.write_text((cable_text if key == "out" else layout_text)(result), "utf-8")
    text = f"{recordings_text(result)}\n{findings_text(result, list(outputs.values()))}"
    return Outcome(fit_data(result) | outputs, text)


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


def _clamps(file: str | None, paths: list[str]) -> dict[str, list[Grasp]]:
    """The file names a recording by its path as given, or by its file's name."""
    found = {}
    for name, clamps in load_clamps(file).clamps.items() if file else ():
        meant = [path for path in paths if path == name]
        meant = meant or [path for path in paths if name in (Path(path).name, Path(path).stem)]
        if len(meant) != 1:
            cause = (
                "fits several recordings"
                if meant
                else f"is no recording; {suggestion(name, paths)}"
            )
            raise InputError(f"{file}: {name!r:.60} {cause}")
        found[meant[0]] = [Grasp.at_pose(clamp.s, clamp.matrix) for clamp in clamps]
    return found

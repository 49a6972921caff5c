"""``dlo reproduce``: simulate the paper's studies, and judge each by its stated criteria."""

import tempfile
from argparse import Namespace
from pathlib import Path

from dlo_core.errors import InputError, SolveError
from dlo_core.io import Progress, replacing
from dlo_tools.output import Outcome
from dlo_tools.studies.plots import plot_study
from dlo_tools.studies.study import Study, find_study, load_study, shipped_studies
from dlo_tools.studies.verdict import Verdict

NOTE = (
    "Every figure of ours is from a simulation. The paper did studies 4 to 7 on hardware. It gives"
    " no gains, no targets and no viscosity for its beam, so those are ours."
)


def run(arguments: Namespace) -> Outcome:
    paths = list(dict.fromkeys(map(find_study, arguments.names))) or shipped_studies()
    studies = {path.stem: load_study(path) for path in paths}
    if len(studies) < len(paths):
        raise InputError("two studies have the same file name, so their plots would too")
    folder = _plot_folder(arguments.out)
    verdicts = [_judge(name, study, folder) for name, study in studies.items()]
    held = sum(verdict.holds for verdict in verdicts)
    summary = f"{held} of {len(verdicts)} studies hold. The plots are in {folder}"
    return Outcome(
        {"studies": [verdict.data() for verdict in verdicts], "note": NOTE},
        "\n\n".join([*(verdict.text() for verdict in verdicts), f"{NOTE}\n{summary}"]),
        exit_code=int(held < len(verdicts)),
    )


def _plot_folder(given: str | None) -> Path:
    """Tried for writing now, rather than after minutes of simulation."""
    try:
        folder = Path(given or tempfile.mkdtemp(prefix="dlo-studies-"))
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out {given}: can't hold the plots: {error.strerror}") from None
    return folder


def _judge(name: str, study: Study, folder: Path) -> Verdict:
    count = study.experiment.move_count
    with Progress() as progress:

        def show(trial: str, done: int) -> None:
            progress.show(trial, f"{name}, {trial}: {done} of {count} moves done")

        try:
            trials = study.run(show)
        except SolveError as error:
            return Verdict(name, study, {}, problem=f"It did not run to its end: {error}")
    plot = folder / f"{name}.png"
    with replacing(plot) as draft:
        draft.write_bytes(plot_study(study, trials))
    return Verdict(name, study, {key: trial.figures() for key, trial in trials.items()}, plot)

"""``dlo identify``, as a user runs it."""

from pathlib import Path

import numpy as np
import pytest

from dlo_core.formats.layout import load_layout
from dlo_model import load_cable
from dlo_tools.cli import main
from simulated_recordings import Lab, layout_of

S = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
LAYOUT = "cable: {length: 0.72, radius: 0.007, mass_per_metre: 0.4868, youngs_modulus: 8e6}\n"
LAYOUT += "markers:\n" + "".join(f"  m{index}: {{s: {s}}}\n" for index, s in enumerate(S))


@pytest.fixture
def takes(tmp_path):
    lab, paths = Lab(layout_of("DLO1", S), np.random.default_rng(0)), []
    header = ",".join(["time_s", *(f"m{i}_{axis}" for i in range(len(S)) for axis in "xyz")])
    for pitch in (-0.8, 0.0, 0.8):
        take = lab.hanging(pitch, frames=30)
        paths.append(tmp_path / f"${pitch}$.csv")
        table = np.column_stack([take.times, take.positions.reshape(len(take.times), -1)])
        np.savetxt(paths[-1], table, delimiter=",", header=header, comments="")
    return paths


@pytest.fixture
def layout(write):
    return write(LAYOUT, "layout.yaml")


def test_it_writes_a_cable_that_loads_and_a_plot(dlo, takes, layout, tmp_path):
    out = tmp_path / "cable.yaml"
    code, data = dlo(
        "identify", *takes[:2], "--validate", takes[2], "--markers", layout, "--out", out
    )
    assert code == 0
    cable, modulus = load_cable(out), data["parameters"]["youngs_modulus"]
    assert cable.youngs_modulus == pytest.approx(modulus["value"], rel=1e-6)
    assert modulus["interval"][0] < 25.3e6 < modulus["interval"][1] < 1.02 * 25.3e6
    assert (cable.mass_per_metre, cable.viscosity) == (0.4868, None)
    assert "95% interval" in out.read_text()
    assert "viscosity" in data["undetermined"]
    assert data["validation"][0]["rms"] < 5e-4
    assert Path(data["plot"]).read_bytes().startswith(b"\x89PNG")


def test_fitted_markers_go_to_a_layout(takes, layout, tmp_path, capsys):
    out = tmp_path / "cable.yaml"
    words = [*takes, "--markers", layout, "--out", out, "--fit", "markers,rest-curvature"]
    assert main(["identify", *map(str, words)]) == 0
    fitted = load_layout(tmp_path / "cable.layout.yaml")
    assert fitted.cable == load_cable(out)
    assert [marker.s for marker in fitted.markers.values()] == pytest.approx(S, abs=1e-3)
    assert "Not determined" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "layout.yaml"], "is an input"),
        (["--out", "cable.csv"], "must end in .yaml"),
        (["--out", "nowhere/cable.yaml"], "can't be written"),
        (["--out", "old.yaml", "--kind", "moved"], "shows no motion"),
        (["--out", "old.yaml", "--validate", "$0.0$.csv"], "is given twice"),
    ],
)
def test_a_refusal_changes_no_file(dlo, takes, layout, write, monkeypatch, words, cause):
    folder = write("earlier", "old.yaml").parent
    monkeypatch.chdir(folder)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    code, data = dlo("identify", *takes, "--markers", layout, *words)
    assert code == 2
    assert cause in data["message"]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before

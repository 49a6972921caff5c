import io

import pytest

from dlo_model import Rod, load_cell, pose, solve_statics
from dlo_tools.proposal.measurements import Measurements

CABLE = ["--length", 0.8, "--diameter", 0.01, "--weight", 0.12]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_it_asks_for_what_is_missing(dlo, tmp_path, monkeypatch):
    answers = ["ten", "0.01", "0.12", "0 0 0", "", "0.3", "0.05", "0.6 -0.3 0.3 0 1 0", "Panda"]
    monkeypatch.setattr("sys.stdin", Terminal("\n".join([*answers, ""])))
    code, data = dlo("init", "--length", 0.8, "--out", tmp_path / "my: #lab.yaml")
    cell = load_cell(data["cell"])
    assert (code, cell.arms["main"].robot, cell.cable.lumped_mass) == (0, "panda", 0.05)
    assert data["centreline"][0] == pytest.approx(cell.anchors["socket"].position)
    assert (tmp_path / "my: #lab.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (CABLE, 2, "give --base"),
        ([*CABLE, "--base", 0, 0], 2, "--base: takes X Y Z"),
        ([*CABLE, "--diameter", 10, "--base", 0, 0, 0], 2, "--diameter"),
        ([*CABLE, "--base", 0, 0, 0, "--base", 4, 0, 0, 180], 1, "Change --base"),
    ],
)
def test_a_refusal_names_the_option_and_writes_nothing(dlo, tmp_path, options, status, cause):
    code, data = dlo("init", *options, "--out", tmp_path / "cell.yaml")
    assert (code, cause in data["message"], list(tmp_path.iterdir())) == (status, True, [])


def test_it_replaces_no_file(dlo, write):
    cable = write("mine", "cable.yaml")
    code, data = dlo("init", *CABLE, "--base", 0, 0, 0, "--out", cable.with_name("cell.yaml"))
    assert (code, "--force" in data["message"], cable.read_text()) == (2, True, "mine")


def test_the_overhang_gives_the_stiffness():
    given = Measurements(length=1, diameter=0.004, weight=0.03, overhang=0.3, base=[(0, 0, 0)])
    out, _, up = solve_statics(Rod(given.cable.replace(length=0.3), clamp=pose())).centreline()[-1]
    assert out == pytest.approx(-up, rel=0.01)

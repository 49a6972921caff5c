"""The set-up's parts that a set-up which went well would not show to be wrong."""

import subprocess
from importlib.metadata import distributions

import pytest

import building
import installing
import steps
from workspace import ROOT, SITE_PACKAGES, SetUpError


def test_a_step_is_done_until_it_succeeds_and_again_when_its_inputs_change(tmp_path, capsys):
    outcomes = [None, None, SetUpError("no disk")]

    def work():
        if error := outcomes.pop():
            raise error

    def take(inputs):
        steps.take(steps.Step("working", tmp_path / "stamp", inputs, work))
        return len(outcomes)

    with pytest.raises(SetUpError, match="working failed:\nno disk"):
        take("a")
    assert [take("a"), take("a"), take("b")] == [1, 1, 0]
    assert "run: working: done in" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("printed", "wanted"),
    [
        ("global.timeout='9'", {}),
        (
            ":env:.index-url='file:///a?b=c'\nglobal.index-url='file:///d'",
            {"UV_DEFAULT_INDEX": "file:///a?b=c"},
        ),
        ("install.cert='/a.pem'\nglobal.no-index='false'", {"SSL_CERT_FILE": "/a.pem"}),
        ("global.no-index='true'", {"UV_OFFLINE": "1"}),
    ],
)
def test_uv_keeps_to_the_sources_that_pip_is_given(printed, wanted):
    assert installing.uv_settings(printed) == wanted


@pytest.mark.parametrize("name", ["dlo_franka", "dlo_tools"])
def test_a_linked_package_offers_what_colcon_would_install(tmp_path, name):
    package, ours, theirs = ROOT / "src" / name, tmp_path / "ours", tmp_path / "install" / name
    building.link(package, ours)
    subprocess.run(["colcon", "build", "--paths", package], cwd=tmp_path, check=True)

    def offers(prefix):
        patterns = "bin/*", f"lib/{name}/*", "share/ament_index/*/*/*", "share/*/package.xml"
        files = {file.relative_to(prefix) for pattern in patterns for file in prefix.glob(pattern)}
        (distribution,) = distributions(path=[str(prefix / SITE_PACKAGES)])
        return files, {(point.name, point.value) for point in distribution.entry_points}

    assert offers(ours) == offers(theirs)
    assert all(offers(ours))

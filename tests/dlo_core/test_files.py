import numpy as np
import pytest

from dlo_core.errors import InputError
from dlo_core.formats import load_layout
from dlo_core.formats.cable import Cable, load_cable
from dlo_core.formats.cell import load_cell
from dlo_core.io.resources import shipped_path

DLO1 = """\
length: 0.72  # mètres
radius: 7e-3
density: 3162.6
youngs_modulus: 25.3e6
viscosity: 2e6
"""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(write, encoding, newline):
    path = write(DLO1.replace("\n", newline).encode(encoding))
    assert load_cable(path).model_dump() == load_cable("dlo1").model_dump()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("density", "densty", "line 3: densty: is not a known key; did you mean 'density'"),
        ("density", "Density", "did you mean 'density'"),
        ("7e-3", "0,007", "line 2: radius: must be a number, not '0,007'"),
        ("7e-3", "true", "line 2: radius: must be a number"),
        ("7e-3", "7", "both are in metres"),
        ("3162.6", "-1", "line 3: density: must be greater than 0"),
        ("3162.6", ".nan", "line 3: density"),
        ("3162.6", "[1", "is not valid YAML"),
        ("3162.6", "!!python/name:os.getcwd", "is not valid YAML"),
        ("density: 3162.6", "", "give one of `density` and `mass_per_metre`"),
        ("radius: 7e-3", "", "radius: is missing"),
        ("viscosity", "length", "line 5: the key 'length' is given twice"),
        ("viscosity: 2e6", "version: 2", "version: must be 1"),
        (DLO1, "", "is empty"),
    ],
)
def test_a_bad_file_names_the_line_and_the_cause(write, old, new, cause):
    with pytest.raises(InputError) as error:
        load_cable(write(DLO1.replace(old, new)))
    assert cause in str(error.value)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("world_frame: a b", "line 2: world_frame: must be a name of letters, digits and single"),
        (
            "mocap: {topic: 'a b'}",
            "starts with a letter, or several such with `/` between them, not 'a b'",
        ),
        ("cameras: {1st: {}}", "line 2: cameras.1st: must be a name of"),
        ("control: {rate: 5}", "line 2: control.rate: must be at least 50, not 5"),
        ("control: {damp_swing: maybe}", "control.damp_swing: must be true or false, not 'maybe'"),
        ("gravity: [0, 0\nmodel: fine", "the list from line 2 needs commas"),
        ("model: 'fine", "close the quote that opens on line 2"),
        ("model: *fine", "line 2: is not valid YAML: a name after `*` needs"),
        ("model: \x01", "line 2: is not text"),
        (f"{'k' * 900}: 1", f"line 2: {'k' * 60}: is not a known key"),
    ],
    ids=lambda text: text[:20],
)
def test_messages_are_in_our_own_words(write, lines, message):
    arms = "arms: {a: {s: 0, base: {position: [0, 0, 0]}, grip: {}, base_frame: B, grasp_frame: E}}"
    with pytest.raises(InputError) as error:
        load_cell(write(f"cable: DLO1\n{lines}\n{arms}"))
    assert message in str(error.value)


def test_markers_may_be_named_by_numbers(write):
    layout = load_layout(write("cable: DLO1\nmarkers: {1: {s: 0}, 02: {s: 0.5}, 1.10: {s: 1}}"))
    assert list(layout.markers) == ["1", "02", "1.10"]


def test_files_beyond_the_limits_are_refused(write):
    with pytest.raises(InputError, match="larger than the limit"):
        load_cable(write(DLO1 + "#" * 300_000))
    levels = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12)]
    with pytest.raises(InputError, match="more than the limit"):
        load_cable(write("\n".join(["a0: &a0 1", *levels])))


def test_a_cell_finds_a_cable_file_beside_it(write):
    write(DLO1.replace("0.72", "0.8"), "mine.yaml")
    text = shipped_path("config", "cells", "default.yaml").read_text()
    assert load_cell(write(text.replace("cable: DLO1", "cable: mine.yaml"))).cable.length == 0.8
    with pytest.raises(InputError, match=r"line \d+: cable: unknown cable 'DLO7'"):
        load_cell(write(text.replace("cable: DLO1", "cable: DLO7")))
    with pytest.raises(InputError, match="LEE is used twice"):
        load_cell(write(text.replace("REE", "LEE")))


def test_hollow_and_given_sections_agree():
    material = {"length": 1, "radius": 0.02, "youngs_modulus": 1e7}
    area, moment = np.pi * (0.02**2 - 0.01**2), np.pi / 4 * (0.02**4 - 0.01**4)
    hollow = Cable(**material, inner_radius=0.01, density=1000)
    section = {"area": area, "torsion_constant": 2 * moment}
    section |= {"second_moment_y": moment, "second_moment_z": moment}
    given = Cable(**material, section=section, mass_per_metre=1000 * area)
    np.testing.assert_allclose(hollow.stiffness, given.stiffness)
    np.testing.assert_allclose(hollow.inertia, given.inertia)
    assert hollow.stiffness[1] == pytest.approx(1e7 * moment)

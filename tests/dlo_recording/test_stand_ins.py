"""Unlabelled points and rigid bodies, in the place of named markers."""

import numpy as np
import pytest

from dlo_core.errors import InputError
from dlo_recording import read_recording
from recording_files import LAYOUT, NAMES, c3d, table, take, trc, vicon

TAKE = take()
RETURNING = np.hstack([TAKE, TAKE[:, 2:3]])  # m2 comes back in a new column
RETURNING[3:, 2] = RETURNING[:4, 5] = np.nan
NUMBERS = [f"Unlabeled {5100 + i}" for i in range(6)]


def motive_of(kind, names, positions):
    """A rigid body has its Euler angles before its position."""
    quantities = ["Rotation", "Position"] if kind == "Rigid Body" else ["Position"]
    columns = [
        (kind, name, quantity, axis) for name in names for quantity in quantities for axis in "XYZ"
    ]
    leads = (",Type,", ",Name,", ",,", "Frame,Time (Seconds),")
    rows = [
        lead + ",".join(row) for lead, row in zip(leads, zip(*columns, strict=True), strict=True)
    ]
    y_up = positions[..., [0, 2, 1]] * [1, 1, -1]
    values = np.dstack([1 + 0 * y_up] * (len(quantities) - 1) + [y_up])
    return "\n".join(
        ["Format Version,1.23,Length Units,Meters", *rows, table(values, "{i},{time},")]
    )


def objects(names, positions):
    head = "".join(f"Global Angle (Quaternion) {name}:{name},,,,,,," for name in names)
    head += (
        "\nFrame,Sub Frame"
        + ",RX,RY,RZ,RW,TX,TY,TZ" * len(names)
        + "\n,"
        + ",,,,,mm,mm,mm" * len(names)
    )
    values = np.pad(1000 * positions, ((0, 0), (0, 0), (4, 0)))
    return f"Objects\n100\n,,{head}\n" + table(values, "{frame},0,") + "\n"


@pytest.mark.parametrize(
    "data",
    [
        motive_of("Marker", NUMBERS, RETURNING),
        c3d(RETURNING, names=[f"*{i}" for i in range(6)]),
        trc(TAKE).replace("\t\t\t".join(NAMES), ""),
    ],
    ids=["motive", "c3d", "trc"],
)
def test_unlabelled_points_are_pooled(write, data):
    recording = read_recording(write(data), LAYOUT)
    assert recording.names == ("",) * 5
    np.testing.assert_allclose(
        np.sort(recording.positions, axis=1), np.sort(TAKE, axis=1), atol=1e-7
    )


def test_a_layout_may_name_the_numbers_that_markers_start_with(write):
    layout = LAYOUT.replace(markers=dict(zip(NUMBERS, LAYOUT.markers.values(), strict=False)))
    recording = read_recording(write(motive_of("Marker", NUMBERS, RETURNING)), layout)
    assert recording.names == (*NUMBERS[:5], "")
    np.testing.assert_allclose(recording.positions, RETURNING, atol=1e-12)


def test_too_few_unlabelled_points_do_not_hide_a_wrong_name(write):
    sparse = np.where(np.eye(12, 6)[..., None], RETURNING, np.nan)
    with pytest.raises(InputError, match="has no marker 'm0'"):
        read_recording(write(motive_of("Marker", NUMBERS, sparse)), LAYOUT)


@pytest.mark.parametrize(
    "text",
    [
        motive_of("Rigid Body", NAMES, TAKE),
        objects(NAMES, TAKE),
        objects(["grip"], TAKE[:, :1]) + vicon(TAKE),
        vicon(TAKE).replace("Joints\n100\n", objects(["grip"], TAKE[:, :1])),
        objects(["m0"], TAKE[:, :1])
        + vicon(TAKE * [[2], [1], [1], [1], [1]]).replace("m0", "other"),
    ],
    ids=["motive", "objects", "before", "after", "both"],
)
def test_rigid_bodies_serve_where_the_layout_names_them(write, text):
    recording = read_recording(write(text), LAYOUT)
    assert recording.names == NAMES
    np.testing.assert_allclose(recording.positions, TAKE, atol=1e-12)


def test_other_rigid_bodies_are_offered(write):
    with pytest.raises(InputError, match=r"has objects and no trajectories.* which are grip:grip"):
        read_recording(write(objects(["grip"], TAKE[:, :1])), LAYOUT)
    with pytest.raises(InputError, match="rigid bodies, which are grip"):
        read_recording(write(motive_of("Rigid Body", ["grip"], TAKE[:, :1])), LAYOUT)

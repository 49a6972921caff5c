import numpy as np
import pytest

from dlo_core.errors import InputError
from dlo_recording import read_cloud

POINTS = np.array([[0.5, -1.0, 2.0]] * 3 + [[0.25, 0.0, 1.5]])
PLY = "ply\r\nformat {} 1.0\r\nelement vertex 4\r\nproperty uchar red\r\n{}element face 0\r\nend_header\r\n"
XYZ = "".join(f"property double {axis}\r\n" for axis in "xyz")
PCD = "# .PCD v0.7\nFIELDS rgb x y z\nSIZE 4 4 4 4\nTYPE U F F F\nCOUNT 1 1 1 1\nWIDTH 4\nHEIGHT 1\nDATA {}\n"
TEXT = "".join(f"7 {x} {y} {z}\n" for x, y, z in POINTS).encode()
ROWS = np.column_stack([np.zeros(4), POINTS]).astype("<f4")
# One zero, a reference that repeats it 15 times, and then two runs of literal bytes.
LZF = b"\0\0\xe0\6\0" + b"".join(b"\x17" + ROWS.T[1:].tobytes()[i : i + 24] for i in (0, 24))


def binary_ply(form, order):
    rows = b"".join(b"\7" + point.astype(order + "f8").tobytes() for point in POINTS)
    return PLY.format(form, XYZ).encode() + rows


FILES = {
    "text.ply": PLY.format("ascii", XYZ).encode() + TEXT,
    "little.ply": binary_ply("binary_little_endian", "<"),
    "big.ply": binary_ply("binary_big_endian", ">"),
    "text.pcd": PCD.format("ascii").encode() + TEXT,
    "binary.pcd": PCD.format("binary").encode() + ROWS.tobytes(),
    "packed.pcd": PCD.format("binary_compressed").encode()
    + np.array([len(LZF), 64], "<u4").tobytes()
    + LZF,
}


@pytest.mark.parametrize("name", FILES)
def test_each_form_is_read_and_a_cut_one_refused(write, name):
    assert read_cloud(write(FILES[name], name)).tolist() == POINTS.tolist()
    for end in (0, 30, -16):
        with pytest.raises(InputError, match="no whole PLY or PCD"):
            read_cloud(write(FILES[name][:end], name))

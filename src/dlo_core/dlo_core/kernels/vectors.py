"""Three-vectors, 3x3 matrices and twists as tuples, which live in registers and never allocate."""

from dlo_core.arrays import Array
from dlo_core.kernels.jit import inner
from dlo_core.kernels.lanes import load, store

Vec = tuple[float, float, float]
Mat = tuple[Vec, Vec, Vec]  # rows
Twist = tuple[Vec, Vec]  # angular, then linear; also a strain or a wrench

ZERO = (0.0, 0.0, 0.0)
AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@inner
def add(a: Vec, b: Vec) -> Vec:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


@inner
def sub(a: Vec, b: Vec) -> Vec:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


@inner
def scale(factor: float, a: Vec) -> Vec:
    return (factor * a[0], factor * a[1], factor * a[2])


@inner
def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vec, b: Vec) -> Vec:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inner
def transpose(m: Mat) -> Mat:
    return ((m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2]))


@inner
def apply(m: Mat, a: Vec) -> Vec:
    return (dot(m[0], a), dot(m[1], a), dot(m[2], a))


@inner
def multiply(a: Mat, b: Mat) -> Mat:
    columns = transpose(b)
    return (apply(columns, a[0]), apply(columns, a[1]), apply(columns, a[2]))


@inner
def add_twists(a: Twist, b: Twist) -> Twist:
    return (add(a[0], b[0]), add(a[1], b[1]))


@inner
def scale_twist(factor: float, a: Twist) -> Twist:
    return (scale(factor, a[0]), scale(factor, a[1]))


@inner
def rotate_twist(rotation: Mat, a: Twist) -> Twist:
    return (apply(rotation, a[0]), apply(rotation, a[1]))


@inner
def dot_twists(a: Twist, b: Twist) -> float:
    return dot(a[0], b[0]) + dot(a[1], b[1])


@inner
def read_twist(a: Array) -> Twist:
    return ((a[0], a[1], a[2]), (a[3], a[4], a[5]))


@inner
def write_twist(out: Array, a: Twist) -> None:
    (out[0], out[1], out[2]), (out[3], out[4], out[5]) = a


@inner
def load_vector(rows: Array, j: int) -> Vec:
    """The lanes of the vectors in the columns of ``rows``, from j on."""
    return load(rows[0], j), load(rows[1], j), load(rows[2], j)


@inner
def store_vector(rows: Array, j: int, a: Vec) -> None:
    store(rows[0], j, a[0])
    store(rows[1], j, a[1])
    store(rows[2], j, a[2])


@inner
def load_twist(rows: Array, j: int) -> Twist:
    return load_vector(rows, j), load_vector(rows[3:], j)


@inner
def store_twist(rows: Array, j: int, a: Twist) -> None:
    store_vector(rows, j, a[0])
    store_vector(rows[3:], j, a[1])


@inner
def read_pose(g: Array) -> tuple[Mat, Vec]:
    rows = ((g[0, 0], g[0, 1], g[0, 2]), (g[1, 0], g[1, 1], g[1, 2]), (g[2, 0], g[2, 1], g[2, 2]))
    return rows, (g[0, 3], g[1, 3], g[2, 3])


@inner
def write_pose(out: Array, rotation: Mat, position: Vec) -> None:
    out[0, 0], out[0, 1], out[0, 2] = rotation[0]
    out[1, 0], out[1, 1], out[1, 2] = rotation[1]
    out[2, 0], out[2, 1], out[2, 2] = rotation[2]
    out[0, 3], out[1, 3], out[2, 3] = position
    out[3, 0], out[3, 1], out[3, 2], out[3, 3] = 0.0, 0.0, 0.0, 1.0

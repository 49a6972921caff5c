"""The points of a PLY or a PCD file, in text or binary."""

import re
from pathlib import Path

import numpy as np

from dlo_core.arrays import Array
from dlo_core.errors import InputError

SUFFIXES = (".ply", ".pcd")
LARGEST_FILE = 2**28  # bytes
_PLY_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_PLY_TYPES |= {"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"}
_PLY_TYPES |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4)}


def cloud_files(path: Path) -> list[Path]:
    """The file itself, or those of a folder in the order of their numbers, if they are clouds."""
    files = [file for file in path.iterdir() if file.name[0] != "."] if path.is_dir() else [path]

    def order(file: Path) -> list[object]:
        parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", file.stem)
        return [float(part) if index % 2 else part for index, part in enumerate(parts)]

    return sorted((file for file in files if file.suffix.lower() in SUFFIXES), key=order)


def read_cloud(path: str | Path) -> Array:
    """The (n, 3) points of the PLY or PCD file at ``path``, in its own units and axes."""
    try:
        if not Path(path).is_file() or Path(path).stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: is not a file of up to {LARGEST_FILE >> 20} MiB")
        data = Path(path).read_bytes()
        points = (_ply if data[:3] == b"ply" else _pcd)(data)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, OverflowError):
        raise InputError(f"{path}: is no whole PLY or PCD file of points with x, y and z") from None
    return points[np.isfinite(points).all(axis=1)]


def _split(data: bytes, last_line: bytes) -> tuple[list[list[str]], bytes]:
    """The words of each line of the header, and the body."""
    found = re.search(rb"(?m)^" + last_line + rb"[^\n]*\n", data[: 2**16])
    if found is None:
        raise ValueError
    lines = data[: found.end()].decode("latin-1").splitlines()
    return [line.split() for line in lines if line.strip()], data[found.end() :]


def _from_text(lines: list[bytes], count: int, columns: list[int]) -> Array:
    rows = [line.split() for line in lines if line.strip()][:count]
    if len(rows) < count:
        raise ValueError
    return np.array([[float(row[column]) for column in columns] for row in rows]).reshape(-1, 3)


def _ply(data: bytes) -> Array:
    header, body = _split(data, b"end_header")
    form = {words[0]: words[1:] for words in header}["format"][0]
    order = {"ascii": "<", "binary_little_endian": "<", "binary_big_endian": ">"}[form]
    elements: dict[str, tuple[int, list[list[str]]]] = {}
    for words in header:
        if words[0] == "element":
            elements[words[1]] = int(words[2]), (properties := [])
        elif words[0] == "property" and elements:
            properties.append(words[1:])
    rows = offset = 0
    for name, (count, properties) in elements.items():
        record = np.dtype([(key, order + _PLY_TYPES[kind]) for kind, key in properties])
        if name == "vertex" and form == "ascii":
            columns = [(record.names or ()).index(axis) for axis in "xyz"]
            return _from_text(body.splitlines()[rows:], count, columns)
        if name == "vertex":
            table = np.frombuffer(body, record, count, offset)
            return np.column_stack([table[axis] for axis in "xyz"]).astype(float)
        rows, offset = rows + count, offset + count * record.itemsize
    raise ValueError


def _pcd(data: bytes) -> Array:
    lines, body = _split(data, b"DATA")
    header = {words[0]: words[1:] for words in lines}
    names, form = header["FIELDS"], header["DATA"][0]
    counts = np.array(header.get("COUNT", ["1"] * len(names)), int)
    count = (
        int(header["POINTS"][0])
        if "POINTS" in header
        else int(header["WIDTH"][0]) * int(header["HEIGHT"][0])
    )
    fields = [names.index(axis) for axis in "xyz"]
    if form == "ascii":
        return _from_text(body.splitlines(), count, (counts.cumsum() - counts)[fields].tolist())
    sizes = np.array(header["SIZE"], int) * counts
    starts, columns = sizes.cumsum() - sizes, []
    if form == "binary_compressed":  # field after field, and not point after point
        body = _unpack_lzf(body[8 : 8 + int.from_bytes(body[:4], "little")])
    for k in fields:
        kind = f"<{header['TYPE'][k].lower()}{header['SIZE'][k]}"
        start, stride = {
            "binary": (starts[k], sizes.sum()),
            "binary_compressed": (starts[k] * count, sizes[k]),
        }[form]
        columns.append(np.ndarray((count,), kind, body, int(start), (int(stride),)))
    return np.column_stack(columns).astype(float)


def _unpack_lzf(data: bytes) -> bytes:
    """Each item is a run of literal bytes, or a reference to earlier output that may overlap itself."""
    out, at = bytearray(), 0
    while at < len(data) and len(out) < LARGEST_FILE:
        control, at = data[at], at + 1
        if control < 32:
            out += data[at : (at := at + control + 1)]
            continue
        length = control >> 5
        if length == 7:
            length, at = length + data[at], at + 1
        back, at = ((control & 31) << 8) + data[at] + 1, at + 1
        if back > len(out):
            raise ValueError
        out += (out[-back:][: length + 2] * ((length + 1) // back + 1))[: length + 2]
    return bytes(out)

"""One take of a hanging cable, written as each capture system writes it."""

import struct

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from dlo_core.formats.layout import Layout

RATE = 100
NAMES = ("m0", "m1", "m2", "m3", "m4")
S = np.linspace(0, 1, len(NAMES))
LAYOUT = Layout(cable="DLO1", markers={name: {"s": s} for name, s in zip(NAMES, S, strict=True)})


def take(frames=12):
    """Positions in m on an arc 0.72 m long, which drifts along y. Marker m2 is once hidden."""
    angle = 2 * S - 1
    arc = np.stack([0.36 * np.sin(angle), 0 * angle, 0.9 - 0.36 * np.cos(angle)], axis=1)
    positions = arc + np.outer(0.1 + 0.05 * np.sin(np.arange(frames) / 50), [0, 1, 0])[:, None]
    positions[3, 2] = np.nan
    return positions.round(6)


def table(positions, lead, delimiter=",", gap="", decimals=6):
    """``lead`` formats the cells that start a row, from its ``i``, ``frame`` and ``time``."""
    return "".join(
        lead.format(i=i, frame=i + 1, time=i / RATE)
        + delimiter.join(gap if value != value else f"{value:.{decimals}f}" for value in row)
        + "\n"
        for i, row in enumerate(positions.reshape(len(positions), -1).tolist())
    )


def titles(form, delimiter=","):
    return delimiter.join(form.format(name, axis) for name in NAMES for axis in "xyz")


def plain(positions, gap=""):
    return f"time_s,{titles('{}_{}')}\n" + table(positions, "{time},", gap=gap)


def motive(positions, version="1.23"):
    """In mm with y up, after the false twin of m0 that a rigid body implies."""
    old = version == "1.21"
    kind, name, identity = (",,",) * 3 if old else (",Type,", ",Name,", ",ID,")
    header = [
        f"Format Version,{version},Take Name,Prise d'été,Export Frame Rate,{RATE},Length Units,Millimeters",
        "",
        kind + "Rigid Body Marker," * 4 + titles("Marker"),
        name + "Cable:m0," * 4 + titles("Cable:{}"),
        identity + '"A1",' * 4 + titles('"B2"'),
        *([",Parent" + ",Global" * 19] if version == "1.25" else []),
        ",," + "Position," * 3 + "Marker Quality," + titles("Position"),
        f"Frame,{'Time' if old else 'Time (Seconds)'},X,Y,Z,," + titles("{1}").upper(),
    ]
    y_up = 1000 * positions[..., [0, 2, 1]] * [1, 1, -1]
    return "\n".join(header) + "\n" + table(y_up, "{i},{time},9,9,9,1,", decimals=3)


def trc(positions, rate=RATE):
    """In mm with y up."""
    header = (
        "PathFileType\t4\t(X/Y/Z)\ttake.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
    )
    header += f"{rate}\t{rate}\t{len(positions)}\t5\tmm\nFrame#\tTime\t" + "\t\t\t".join(NAMES)
    y_up = 1000 * positions[..., [0, 2, 1]] * [1, 1, -1]
    rows = table(y_up, "{frame}\t{time}\t", "\t", decimals=3)
    return header + "\n\t\t" + titles("{1}1", "\t").upper() + "\n\n" + rows


def vicon(positions):
    """Between two other sections."""
    devices = "Devices\n1000\n,,Plate,,\nFrame,Sub Frame,Fx,Fy,Fz\n,,N,N,N\n1,0,0.1,0.2,0.3\n\n"
    names = "".join(f"Cable:{name},,," for name in NAMES)
    header = f"Trajectories\n{RATE}\n,,{names}\nFrame,Sub Frame,{titles('{1}').upper()}\n,,{titles('mm')}\n"
    return devices + header + table(1000 * positions, "{frame},0,", decimals=3) + "\nJoints\n100\n"


def qualisys(positions, keywords=True, columns=True, times=True, gap="NULL"):
    header = f"NO_OF_FRAMES\t6000\nFREQUENCY\t{RATE}\nDATA_INCLUDED\t3D\nEVENT\tgo\t2\t0.01\n"
    header += "\t".join(["MARKER_NAMES", *NAMES]) + "\n"
    column_titles = "Frame\tTime\t" * times + titles("{} {}", "\t") + "\t\n"
    rows = table(1000 * positions, "{frame}\t{time}\t" * times, "\t", gap, decimals=3)
    return header * keywords + column_titles * columns + rows


def c3d(positions, scale=-1.0, dec=False, names=NAMES, order="<", first=1, block=2, more=()):
    """In mm. A positive ``scale`` gives integers, ``dec`` the floats of a VAX, and ``>`` those of an SGI.

    ``more`` parameters each have a group (1 is POINT, 2 is TRIAL), a name, a type, a shape and bytes.
    """

    def floats(values):
        if order == ">":
            return np.array(values).astype(">f4").tobytes()
        words = (np.array(values) * (4 if dec else 1)).astype("<f4").ravel().view("<u2")
        return words.reshape(-1, 2)[:, :: -1 if dec else 1].tobytes()

    def parameter(name, kind, shape, data, group=1):
        body = struct.pack("bB", kind, len(shape)) + bytes(shape) + data + b"\0"
        return bytes([len(name), group]) + name + struct.pack(order + "H", len(body) + 2) + body

    frames = min(len(positions), 0xFFFF)
    span = min(first, 0xFFFF), min(first + frames - 1, 0xFFFF)
    header = struct.pack(order + "BB5H", block, 0x50, len(names), 0, *span, 0) + floats([scale])
    header += struct.pack(order + "2H", block + 1, 0) + floats([RATE])
    labels = b"".join(name.encode("cp1252").ljust(12) for name in names)
    parameters = [
        bytes([1, 0x50, 1, 86 if order == ">" else 85 if dec else 84]),
        b"\x05\xffPOINT" + struct.pack(order + "Hx", 3),
        *[b"\x05\xfeTRIAL" + struct.pack(order + "Hx", 3)] * bool(more),
        *(parameter(*rest, group) for group, *rest in more),
        parameter(b"USED", 2, [], struct.pack(order + "H", len(names))),
        parameter(b"FRAMES", 2, [], struct.pack(order + "H", frames)),
        parameter(b"SCALE", 4, [], floats([scale])),
        parameter(b"RATE", 4, [], floats([RATE])),
        parameter(b"DATA_START", 2, [], struct.pack(order + "H", block + 1)),
        parameter(b"UNITS", -1, [2], b"mm"),
        parameter(b"LABELS", -1, [12, len(names)], labels),
    ]
    residuals = np.where(np.isnan(positions[..., :1]), -1, 1)
    samples = np.dstack([np.nan_to_num(1000 * positions / abs(scale), nan=7), residuals])
    data = floats(samples) if scale < 0 else samples.round().astype(order + "i2").tobytes()
    blocks = (header.ljust(512 * (block - 1), b"\0"), b"".join(parameters), data)
    return b"".join(block + bytes(-len(block) % 512) for block in blocks)


def vicon_driver(points, _):
    """Each marker's id type, index, name and place."""
    return [(0, 0, name, np.nan_to_num(point)) for name, point in zip(NAMES, points, strict=True)]


def qualisys_driver(points, _):
    return [(0, index, "", point) for index, point in enumerate(points) if point[0] == point[0]]


def optitrack_driver(points, random):
    seen = random.permutation(points[np.isfinite(points[:, 0])])
    return [(1, index, "", point) for index, point in enumerate(seen)]


def bag(
    path,
    positions,
    driver=vicon_driver,
    storage="mcap",
    package="mocap4r2_msgs",
    topics=("/markers",),
    stamped=True,
):
    """Its stamps start at 100 s, and each message is recorded a second after its stamp."""
    store, kind = get_typestore(Stores.ROS2_HUMBLE), f"{package}/msg/Marker"
    marker = "int8 id_type\nint32 marker_index\nstring marker_name\ngeometry_msgs/Point translation"
    markers = "std_msgs/Header header\nuint32 frame_number\nMarker[] markers"
    store.register(get_types_from_msg(marker, kind) | get_types_from_msg(markers, f"{kind}s"))
    types, random = store.types, np.random.default_rng(0)
    with Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        connections = [
            writer.add_connection(topic, f"{kind}s", typestore=store) for topic in topics
        ]
        for frame, points in enumerate(positions):
            time = 100 * 10**9 + frame * 10**9 // RATE
            stamp = types["builtin_interfaces/msg/Time"](*divmod(time * stamped, 10**9))
            sent = [
                types[kind](*identity, types["geometry_msgs/msg/Point"](*point))
                for *identity, point in driver(points, random)
            ]
            message = types[f"{kind}s"](types["std_msgs/msg/Header"](stamp, "map"), frame, sent)
            for connection in connections:
                writer.write(connection, time + 10**9, store.serialize_cdr(message, f"{kind}s"))
    return path

"""A program that prints, as JSON, the parameters of a C3D file that its markers need."""

import json
import resource
import sys
from itertools import count, takewhile
from typing import Any

import ezc3d  # type: ignore[import-untyped]

MAX_MEMORY = 4 * 2**30  # bytes; a damaged count can ask for all there is


def main(path: str) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
    if ceiling == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, ceiling))
    groups = ezc3d.c3d(path, ignore_bad_formatting=True)["parameters"]

    def values(group: str, name: str) -> list[Any]:
        return list(groups[group][name]["value"]) if name in groups.get(group, ()) else []

    more_labels = takewhile(bool, (values("POINT", f"LABELS{page}") for page in count(2)))
    labels = values("POINT", "LABELS") + [label for page in more_labels for label in page]
    parameters = {
        "used": int(values("POINT", "USED")[0]),
        "labels": [_decoded(label) for label in labels],
        "units": _decoded("".join(values("POINT", "UNITS")[:1])),
        "rotations_block": int(sum(values("ROTATION", "DATA_START"))),
    }
    print(json.dumps(parameters))


def _decoded(label: str) -> str:
    """ezc3d leaves bytes that are not UTF-8 escaped. Those are from Windows."""
    data = label.encode(errors="surrogateescape")
    try:
        return data.decode().strip()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace").strip()


if __name__ == "__main__":
    main(sys.argv[1])

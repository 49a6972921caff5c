"""What each release offered and stored, in a folder named by its commit. Those never change."""

from pathlib import Path

import yaml

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.txt"))


def promised(name):
    return [yaml.safe_load((release / f"{name}.yaml").read_bytes()) for release in RELEASES]


_JSON_KEYS = promised("json_keys")


def check_json_keys(command, data):
    """For the output of a command that succeeded."""
    for keys in _JSON_KEYS:
        assert not (lost := list(_missing(keys.get(command), data, command))), lost


def _missing(keys, data, path):
    if data is None or keys is None:
        return
    if isinstance(keys, list):
        for entry in data:
            yield from _missing(keys[0], entry, path)
        return
    for key, inner in keys.items():
        for name in data if key == "*" else [key]:
            if name in data:
                yield from _missing(inner, data[name], f"{path}.{name}")
            else:
                yield f"{path}.{name}"

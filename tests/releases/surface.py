"""What a checkout offers its users, as lines of text. A later one must offer each of them too.

At a release: ``./run python tests/releases/surface.py . > tests/releases/COMMIT/surface.txt``.
"""

import argparse
import ast
import dataclasses
import enum
import inspect
import re
import sys
import typing
from importlib import import_module
from pathlib import Path

import pydantic

FILE_FORMATS = ("Cable", "Case", "Cell", "Goal", "Layout", "PlantConfig", "Scenario", "Study")


def public_names(root):
    """Each (module, name) of an ``__all__``, or that the manual, an example or a launch file imports."""
    found = set()
    for file in root.glob("src/*/**/__init__.py"):
        if "__all__" in file.read_text():
            module = ".".join(file.relative_to(root).parts[2:-1])
            found |= {(module, name) for name in import_module(module).__all__}
    for pattern in ("README.md", "docs/*.md", "examples/*.py", "launch/*.py"):
        for file in root.glob(pattern):
            text = file.read_text()
            for module, names in re.findall(r"^from (dlo_\S+) import (\w.*)", text, re.M):
                found |= {(module, name) for name in names.split(", ")}
    return sorted(found)


def python_lines(module, name):
    """Nothing if the name is gone."""
    try:
        value = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        return
    yield (label := f"python {module} {name}")
    if inspect.isclass(value):
        yield from _class_lines(label, value)
    elif inspect.isfunction(value):
        yield from _call_lines(label, value)


def _call_lines(label, function):
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{label} needs ({', '.join(required)})"
    for place, parameter in enumerate(parameters):
        by = "keyword" if parameter.kind >= parameter.KEYWORD_ONLY else place
        yield f"{label} takes {by} {parameter.name}{_default(parameter.default)}"


def _default(value):
    return f" = {value!r}" if isinstance(value, bool | int | float | str | tuple | None) else ""


def _class_lines(label, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("dlo_")]
    if issubclass(kind, Exception):
        yield from (f"{label} is a {base.__name__}" for base in kind.__mro__[1:-3])
    elif issubclass(kind, enum.Enum):
        yield from (f"{label}.{member.name} = {member.value}" for member in kind)
    elif issubclass(kind, pydantic.BaseModel):
        yield from _key_lines(f"{label} key ", kind)
    else:
        yield from _call_lines(label, kind)
    names = {name for base in ours for name in (*vars(base), *_attributes(base))}
    for name in names - {"model_config"}:
        if not name.startswith("_"):
            yield f"{label}.{name}"
            if callable(member := getattr(kind, name, None)):
                yield from _call_lines(f"{label}.{name}", member)


def _attributes(kind):
    """Those that instances get."""
    if dataclasses.is_dataclass(kind):
        yield from (field.name for field in dataclasses.fields(kind))
    for node in ast.walk(ast.parse(inspect.getsource(kind))):
        is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if is_set and getattr(node.value, "id", "") == "self":
            yield node.attr


def _key_lines(label, schema):
    """Nested records are spelled out, but for those that are a file format of their own."""
    for name, field in schema.model_fields.items():
        yield f"{label}{name}"  # so that a required key may become optional
        yield f"{label}{name}{_default(field.default)}"
        for nested in _schemas_in(field.annotation):
            if nested.__name__ not in FILE_FORMATS:
                yield from _key_lines(f"{label}{name}.", nested)


def _schemas_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _schemas_in(argument)


def file_lines():
    """The formats that no public name describes."""
    for module, name in (("case", "Case"), ("scenario", "Scenario"), ("studies.study", "Study")):
        yield from _key_lines(
            f"file {name} key ", getattr(import_module(f"dlo_tools.{module}"), name)
        )


def command_lines():
    parser = import_module("dlo_tools.arguments").make_parser()
    commands = next(a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield f"dlo {name} needs ({', '.join(a.dest for a in command._actions if a.required)})"
        for action in command._actions:
            for flag in set(action.option_strings or [action.dest]) - {"-h", "--help"}:
                yield f"dlo {name} {flag}, values {action.nargs}{_default(action.default)}"


def ros_lines(root):
    for file in root.glob("src/*/setup.py"):
        for name in re.findall(r'"(\w+) = \S+:main"', file.read_text()):
            yield f"executable {file.parent.name} {name}"
    for file in root.glob("src/dlo_interfaces/*/*.*"):
        for part, text in enumerate(re.split("(?m)^---$", file.read_text())):
            rows = [row for line in text.splitlines() if (row := line.partition("#")[0].split())]
            fields = [row for row in rows if "=" not in row[1]]
            label = f"interface {file.name} part {part}"
            yield from (f"{label} constant {' '.join(row)}" for row in rows if row not in fields)
            yield from (f"{label} field {i} {' '.join(row[:2])}" for i, row in enumerate(fields))
            yield from (f"{label} default {' '.join(row[1:])}" for row in fields if row[2:])
    shared = "".join(file.read_text() for file in root.glob("src/dlo_bringup/*/*.py"))
    for file in root.glob("launch/*.py"):
        text = file.read_text()
        for name in re.findall(r"\b(\w+_argument)\(\)", text):
            text += shared.partition(f"def {name}(")[2].partition("\ndef ")[0]
        declared = r'DeclareLaunchArgument\(\s*"(\w+)"(?:,\s*default_value=("\w*"))?'
        for name, default in re.findall(declared, text):
            yield f"launch {file.name} {name}:={default}"


def shipped_lines(root):
    for pattern in ("config/*/*", "urdf/*"):
        yield from (f"ships {file.relative_to(root)}" for file in root.glob(pattern))


def surface(root, names):
    python = (line for module, name in names for line in python_lines(module, name))
    return {*python, *file_lines(), *command_lines(), *ros_lines(root), *shipped_lines(root)}


if __name__ == "__main__":
    checkout = Path(sys.argv[1])
    print(*sorted(surface(checkout, public_names(checkout))), sep="\n")

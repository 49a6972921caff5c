"""Every public name is documented, and the site builds."""

import dataclasses
import enum
import inspect
import re
import subprocess
import sys
from functools import cached_property
from importlib import import_module

import pydantic
import pytest

from helpers import ROOT

PAGES = sorted((ROOT / "docs/api").glob("*.rst"))
MODULES = [name for page in PAGES for name in re.findall(r"automodule:: (\S+)", page.read_text())]
PUBLIC = {
    f"{m}.{n}": getattr(import_module(m), n) for m in MODULES for n in import_module(m).__all__
}


def members(kind):
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("dlo_")]
    for name in {name for base in ours for name in vars(base) if not name.startswith("_")}:
        member = getattr(kind, name, None)
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            yield name, member


def arguments(value):
    if inspect.isclass(value):
        if issubclass(value, enum.Enum | Exception):
            return []
        if issubclass(value, pydantic.BaseModel):
            return [name for name in value.model_fields if name != "version"]
        if dataclasses.is_dataclass(value):
            return [field.name for field in dataclasses.fields(value)]
    names = inspect.signature(value).parameters if callable(value) else ()
    return [name for name in names if name != "self"]


def gaps(name, value):
    if not (text := inspect.getdoc(value) or "") or (inspect.isclass(value) and not value.__doc__):
        yield f"{name} has no docstring"
    for argument in arguments(value):
        if not re.search(rf"``{argument}``|^ +\**{argument}:", text, re.M):
            yield f"{name} does not describe {argument}"


@pytest.mark.parametrize("name", [n for n in PUBLIC if callable(PUBLIC[n])])
def test_it_describes_itself_and_each_argument(name):
    found = list(gaps(name, value := PUBLIC[name]))
    for member, inner in members(value) if inspect.isclass(value) else ():
        found += gaps(f"{name}.{member}", inner)
    assert found == []


def test_the_reference_has_every_public_name():
    """A released import path may lead to an object that the reference has under another."""
    documented = set(map(id, PUBLIC.values()))
    for file in ROOT.glob("src/*/**/__init__.py"):
        if "__all__ =" in file.read_text():
            module = import_module(".".join(file.relative_to(ROOT).parts[2:-1]))
            assert [n for n in module.__all__ if id(getattr(module, n)) not in documented] == []


def test_the_site_builds_without_a_warning(tmp_path):
    command = [
        sys.executable,
        "-m",
        "sphinx",
        "--fail-on-warning",
        "--quiet",
        ROOT / "docs",
        tmp_path,
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    site = "".join(page.read_text() for page in tmp_path.glob("api/*.html"))
    shown = {id(value) for name, value in PUBLIC.items() if f'id="{name}"' in site}
    assert [name for name, value in PUBLIC.items() if id(value) not in shown] == []
    assert not re.search(r'<(script|link)[^>]*(src|href)="https?:', site)  # it works offline

"""The manual's links lead somewhere, and its samples run."""

import re
import shlex

import pytest

from dlo_core.formats.yaml_files import load_yaml
from dlo_model import Goal
from dlo_tools.arguments import make_parser
from helpers import ROOT, blocks

PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - {ROOT / "docs/index.md"})]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()
    ] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_samples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    # The client needs a cell, and identification the reader's own recordings: both have other tests.
    samples = [s for s in blocks(page, "python") if "Client" not in s and "level.csv" not in s]
    exec("\n".join(samples), {})


def test_every_dlo_command_shown_parses():
    text = "\n".join(block for page in PAGES for block in blocks(page, "bash")).replace("\\\n", " ")
    commands = re.findall(r"^(?:\./run )?dlo ([^#>|\n]*)", text, re.M)
    assert commands
    for command in commands:
        if "--help" not in command:
            make_parser().parse_args(shlex.split(command))


def test_the_sample_goal_and_case_can_be_planned(dlo, write):
    goal = write(blocks(ROOT / "docs/planning.md", "yaml")[0])
    assert load_yaml(goal, Goal).obstacles
    assert dlo("plan", goal, "--cell", "default")[1]["status"] == "ok"
    assert (
        dlo("plan", write(blocks(ROOT / "docs/configuration.md", "yaml")[0]))[1]["status"] == "ok"
    )

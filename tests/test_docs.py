"""The manual's `python` blocks, and the walk-through's commands, run as they stand."""

import re
import shlex
from pathlib import Path
from unittest import mock

import pytest
from support import INSTANCES, SMALL

import trimloss
from trimloss import cli
from trimloss.api.lookup import methods_of
from trimloss.problems import PROBLEMS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture
def in_scratch(tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(INSTANCES)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, in_scratch):
    names = {"__name__": "__main__"}
    with mock.patch.dict(PROBLEMS):  # an example registers a problem
        exec("\n".join(blocks(page, "python")), names)
    assert names["trimloss"] is trimloss


def test_the_walk_through(in_scratch, capfd):
    commands = [line for block in blocks(ROOT / "docs/walkthrough.md", "sh") for line in block.splitlines()]
    assert [cli.run(shlex.split(command)[1:]) for command in commands] == [0] * len(commands)
    assert re.search(r"^length +8932$", capfd.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()


def test_the_engine_is_documented():
    page = (ROOT / "docs/extending.md").read_text()
    assert [name for name in trimloss.decomposition.__all__ if f"`{name}`" not in page] == []


def test_every_public_name_method_and_option_is_documented():
    reference = (ROOT / "docs/reference.md").read_text() + (ROOT / "docs/files.md").read_text()
    assert [name for name in trimloss.__all__ if f"`{name}" not in reference] == ["__version__"]
    for problem in SMALL:
        methods = methods_of(PROBLEMS[problem])
        page = (ROOT / f"docs/{problem}.md").read_text()
        names = {name for key, method in methods.items() for name in (key, *method.defaults)} - {
            "relax",
            "parameters",
            "auto",
            "without",
        }
        assert [name for name in names if f"`{name}" not in page] == []
        assert [name for name in trimloss.steps(problem) if f"| {name} |" not in page] == []

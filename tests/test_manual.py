"""The manual's code runs, its links lead somewhere, and it names the whole public interface."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import cirq_roster
from cirq_roster.cli import main
from tests.rotas import EXAMPLES

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for folder in ("examples", "devices"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def run_shell(code):
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["cirq-roster"]:
            assert main(words[1:]) == 0, line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_code_blocks_run_in_order(page, clone):
    names = {}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        else:
            run_shell(code)


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_example_scripts_run(script, clone, capsys):
    runpy.run_path(str(Path("examples", script.name)), run_name="__main__")
    assert "exact optimum" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_tutorial_shows_its_spreadsheet_as_it_is():
    assert (EXAMPLES / "ward.csv").read_text() in (ROOT / "docs/tutorial.md").read_text()


@pytest.mark.parametrize("name", cirq_roster.__all__)
def test_each_public_name_loads_and_is_in_the_reference(name):
    assert getattr(cirq_roster, name).__doc__
    assert re.search(rf"`{name}\b", (ROOT / "docs/api.md").read_text())

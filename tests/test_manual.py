"""The manual's code runs, its links lead somewhere, and it names the whole public interface."""

import ast
import contextlib
import io
import re
import runpy
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest

import cirq_roster
from cirq_roster.cli import main
from tests.rotas import EXAMPLES

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.DOTALL)
DRAWN = {"on", "e", *cirq_roster.load_problem(EXAMPLES / "month.csv").workers}
SHOWING = ("README.md", "tutorial.md")
"""These pages run in an empty folder, and a text block right after code is all that it prints,
but for what a line of dots leaves out."""


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clone(tmp_path, empty_folder):
    for folder in ("examples", "devices"):
        shutil.copytree(ROOT / folder, tmp_path / folder)


def wording(text):
    """The words without figures, duties and names: another processor rounds and draws others."""
    return [word for word in re.findall(r"[^\W\d]+", text) if word not in DRAWN]


def shows(shown, printed):
    parts = ("".join(f"{w} " for w in wording(part)) for part in re.split(r"(?m)^\.\.\.$", shown))
    return re.fullmatch("(?:.* )?".join(parts), "".join(f"{w} " for w in wording(printed)))


def run_shell(code):
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["cirq-roster"]:
            assert main(words[1:]) == line.endswith("# exit status 1"), line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_code_blocks_run_in_order(page, request, capsys):
    request.getfixturevalue("empty_folder" if page.name in SHOWING else "clone")
    names = {}
    for language, code, shown in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
        else:
            run_shell(code)
        printed = capsys.readouterr().out
        if page.name in SHOWING and shown:
            assert shows(shown, printed), printed


def test_only_dots_leave_anything_out():
    printed = "Cost 5\nGap 1%\nWrote runs"
    assert shows("Cost 7\n...\nWrote runs", printed)
    assert not any(shows(text, printed) for text in ("Cost\nWrote runs", "...\nGap", "...\nruns a"))


def test_the_notebook_prints_what_it_shows(empty_folder):
    """Its cells run in this process, which has Cirq and the kernels loaded already."""
    assert main(["example", "notebook"]) == 0
    names, cells = {}, nbformat.read("ward.ipynb", as_version=4).cells
    for cell in (cell for cell in cells if cell.cell_type == "code"):
        *body, last = ast.parse(cell.source).body
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(ast.Module(body, []), "cell", "exec"), names)
            value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
        (stored,) = (out for out in cell.outputs if out.get("name") != "stderr")
        shown = printed.getvalue() if value is None else value._repr_html_()
        assert wording(shown) == wording(stored.get("text") or stored.data["text/html"])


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


def test_the_citation_names_this_release():
    assert f"version: {cirq_roster.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_each_picture_has_a_script_and_a_page():
    from benchmarks import pictures

    names = {path.stem for path in (ROOT / "docs/images").glob("*.png")}
    assert names == {*pictures.DRAWN, *pictures.MEASURED}
    assert names == {
        n for page in PAGES for n in re.findall(r"images/(.*?)\.png", page.read_text())
    }
    assert all(pictures.picture(name).startswith(b"\x89PNG") for name in pictures.DRAWN)

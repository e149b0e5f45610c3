"""The wheel holds all that the package reads at run time."""

import subprocess
import sys
import zipfile

from tests.rotas import EXAMPLES

ROOT = EXAMPLES.parent


def test_the_wheel_runs_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
        names = set(wheel.namelist())
    package = ROOT / "cirq_roster"
    sources = [p for p in package.rglob("*") if p.is_file() and "__pycache__" not in p.parts]
    assert {path.relative_to(ROOT).as_posix() for path in sources} <= names
    code = "import cirq_roster as cr; print(cr.__file__, len(cr.load_device('weber').qubits))"
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.split() == [str(tmp_path / "cirq_roster/__init__.py"), "53"], run.stderr
    command = [sys.executable, "-m", "cirq_roster", "example", "month"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "month.csv").read_bytes() == (EXAMPLES / "month.csv").read_bytes()
    assert not any("__pycache__" in name or "/runs/" in name for name in names)

import errno
import io
import sys

from cirq_roster.cli import main
from tests.cli.running import command


def test_a_closed_standard_output_is_no_error(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["devices"]) == 0
    sys.stdout.close()


def test_a_closed_standard_error_leaves_standard_output_clean(capsys, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert main(["devices", "toaster", "--json"]) == 2
        sys.stderr.close()
    assert capsys.readouterr().out == ""


def test_a_full_disk_gets_one_message(capsys, monkeypatch):
    class Full(io.StringIO):
        def flush(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Full())
        assert main(["devices", "--json"]) == 2
        sys.stdout.close()
    message = "Error: cannot write to standard output: No space left on device\n"
    assert capsys.readouterr().err == message


def test_a_reader_warns_as_the_commands_do(tmp_path):
    path = tmp_path / "bell\x1b.csv"
    path.write_text("Name,Mon,Tue\nAl,0,\nBo,1,2\n")
    (line,) = command("inspect", path, "--coverage", 1).err.splitlines()
    assert line.startswith("Warning: ")
    assert "bell\\x1b.csv: read blanks" in line

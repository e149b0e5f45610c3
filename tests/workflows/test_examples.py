from pathlib import Path

import pytest

from tests.cli.running import command, command_json
from tests.rotas import EXAMPLES


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_example_is_listed_with_a_sentence_and_can_be_written():
    listed = command_json("example")["examples"]
    assert {x["file"] for x in listed} == {x.name for x in EXAMPLES.glob("*.*")}
    for example in listed:
        assert example["description"].endswith(".")
        assert command_json("example", example["name"])["files"][0] == example["file"]
        assert Path(example["file"]).read_bytes() == (EXAMPLES / example["file"]).read_bytes()


@pytest.mark.parametrize(
    ("name", "needed"),
    [("quick-study", "benchmark-4x4.toml"), ("notebook", "ward.csv"), ("month.csv", "month.csv")],
)
def test_an_example_brings_the_files_that_it_reads(name, needed):
    assert command("example", name).status == 0
    assert Path(needed).is_file()


def test_an_edited_copy_is_never_replaced():
    Path("benchmark-4x4.toml").write_text("mine")
    status, _, err = command("example", "quick-study")
    assert (status, "benchmark-4x4.toml exists" in err) == (2, True)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_an_unknown_name_gets_the_nearest():
    assert "did you mean 'month'?" in command("example", "moth").err

import pytest

from cirq_roster.errors import RosterError
from cirq_roster.workflows.store.journal import ENTRIES, Journal


def written(folder, identity, paid, *entries):
    journal = Journal.open(folder, identity, paid=paid)
    for entry in entries:
        journal.append(entry)
    return journal


@pytest.mark.parametrize("paid", [False, True])
def test_the_same_call_goes_on_even_from_half_a_line(tmp_path, paid):
    path = written(tmp_path, {"seed": 1}, paid, [1], {"a": 2}).folder / ENTRIES
    path.write_bytes(path.read_bytes() + b'{"cut')
    assert written(tmp_path, {"seed": 1}, paid, 3).entries == [[1], {"a": 2}, 3]
    assert written(tmp_path, {"seed": 1}, paid).entries == [[1], {"a": 2}, 3]
    assert written(tmp_path, {"seed": 2}, paid).entries == []


def test_paid_entries_outlive_their_run_and_later_ones(tmp_path):
    first = written(tmp_path, "a", True, 1)
    first.finish()
    unfinished = written(tmp_path, "a", True, 2)
    assert unfinished.entries == [2]
    written(tmp_path, "b", False, 3)
    written(tmp_path, "c", False, 4).finish()
    assert set((tmp_path / "journal").iterdir()) == {first.folder, unfinished.folder}


def test_an_unpaid_journal_leaves_nothing(tmp_path):
    journal = written(tmp_path, "a", False, 1)
    journal.keep("angles.json", "{}")
    journal.finish()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"), [("[\n1\n", "damaged"), ('{"format_version": 99}\n', "upgrade")]
)
def test_a_journal_that_cannot_be_read_is_named_and_kept(tmp_path, text, message):
    path = written(tmp_path, "a", True, 1).folder / ENTRIES
    path.write_text(text)
    with pytest.raises(RosterError, match=message):
        Journal.open(tmp_path, "a", paid=True)
    assert path.read_text() == text

"""Tables that look like costs and are not, and default rules that may not suit a table."""

import pytest

from tests.formats.tables import pasted, rows_of, saves, text

HEAD = "Name,2027-06-14,2027-06-15,2027-06-16"
BODY = "Ana,1,3,2|Bo,2,4,3|Cem,0,2,1|Dov,4,0,5"


@pytest.mark.parametrize(
    "table",
    [
        "Name,Sat From,Sat To,Sun From,Sun To|Ana,8,16,9,17|Bo,6,14,7,15",
        "Name,Sa,,So,|,von,bis,von,bis|Ana,8,16,9,17|Bo,6,14,7,15",
        "Nom,Début sam,Fin sam,Début dim,Fin dim|Ana,8,16,9,17|Bo,6,14,7,15",
        "Name,Sat in,Sat out,Sun in,Sun out|Ana,08:00,16:00,09:00,17:00|Bo,06:00,14:00,,",
        "Name,Time,Sat,Sun|Ana,Start,8,9|Ana,End,16,17|Bo,Start,6,7|Bo,End,14,15",
        "Name,Date,Start hour,End hour|Ana,14 Jun,8,16|Bo,14 Jun,6,14",
    ],
)
def test_hours_are_no_costs(refusal, table):
    for content, name in list(saves(table))[1:4:2]:
        assert "head times, not costs" in refusal(content, name, coverage=1)


@pytest.mark.parametrize(
    "names",
    [
        ("Earlies", "Lates"),
        ("Frühdienst", "Nachtdienst"),
        ("D", "N"),
        ("Day staff", "Night staff"),
        ("07:00-19:00", "19:00-07:00"),
    ],
)
def test_rows_that_count_shifts_are_no_workers(load, refusal, names):
    for content, name in list(saves(f"{HEAD}|{BODY}|{names[0]},2,2,1|{names[1]},1,0,1"))[1::3]:
        message = refusal(content, name, coverage=1)
        assert message.startswith(repr(names[0]))
        assert load(content, name, coverage=1, **pasted(message)).num_workers == 4


def test_people_and_letters_that_resemble_shifts_stay_workers(load, caplog):
    for names in (("Eve", "Ana", "Bo", "Nat Lee"), "BCDE"):
        rows = [[name, *row[1:]] for name, row in zip(names, rows_of(BODY), strict=True)]
        assert load(text([*rows_of(HEAD), *rows]), coverage=1).workers == tuple(names)
    assert not caplog.text
    load(text(rows_of(f"{HEAD}|{BODY}|Nights,2,0,1")), coverage=1)
    assert "read 'Nights' (cell A6) as a worker, but" in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        f"{HEAD}|Ana,E,L,|Bo,AL,E,L",
        f"{HEAD}|Ana,Nacht,frei,|Bo,,,Nacht",
        f"{HEAD}|Ana,9-17,,7-15|Bo,,08:00-16:00,",
        "Datum,Früh,Spät|14.06.2027,Ana,Bo|15.06.2027,Cem,Ana",
        "Post,Mon,Tue|First on call,Ana Li,Bo Wu|Second on call,Cem Oz,",
        "Date,On call|2027-06-14,Ana|2027-06-15,Bo|2027-06-16,Cem",
        "Name,Date,Shift|Ana,14 Jun,early|Bo,14 Jun,night",
    ],
)
def test_a_finished_roster_is_sent_to_check_and_no_mark_is_advised(refusal, table):
    message = refusal(text(rows_of(table)), coverage=1)
    assert "check" in message and "--keep" in message and "=x" not in message


def test_requests_load_once_their_marks_are_explained(load):
    content = text(rows_of(f"{HEAD}|Ana,N,,OFF|Bo,,D,"))
    assert load(content, coverage=1, marks="N=-1,D=must,off=x,blank=0").assigned == {(1, 1)}


@pytest.mark.parametrize(
    ("shifts", "doubted"),
    [
        (("first", "second"), True),
        (("Vordergrund", "Hintergrund"), True),
        (("beds 1-6", "beds 7-12"), True),
        (("early", "night"), False),
        (("7-19", "19-7"), False),
        (("shift 1", "shift 2"), False),
    ],
)
def test_forward_rotation_on_roles_gets_a_warning(load, shifts, doubted, caplog):
    header = ["Name", *(f"{day} {shift}" for day in ("Sat", "Sun") for shift in shifts)]
    content = text([header, ["Ana", 2, 3, 4, 5], ["Bo", 6, 7, 8, 9]])
    assert not load(content, coverage=1, forward_rotation=False).forward_rotation
    assert not caplog.text
    assert load(content, coverage=1).shifts == shifts
    assert ("--no-forward-rotation" in caplog.text) == doubted


@pytest.mark.parametrize("days", ["7 Jun,14 Jun,21 Jun", "Sat 5,Sat 12,Sat 26"])
def test_rest_that_never_binds_between_weekly_dates_gets_a_warning(load, days, caplog):
    content = text(rows_of(f"Name,{days}|{BODY}"))
    assert load(content, coverage=1, rest_days=7) and not caplog.text
    load(content, coverage=1)
    assert caplog.messages[-1].endswith("give --rest-days 7")

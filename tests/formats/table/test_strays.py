"""What stands beside the workers and the days is understood or refused by name."""

import pytest

from tests.formats.tables import pasted, rows_of, saves, text

HEAD = ",2027-06-14,2027-06-15,2027-06-17"
BODY = "Ana,1,3,2|Bo,2,0.5,3|Cem,0,2,1"
WORKERS = ("Ana", "Bo", "Cem")


@pytest.mark.parametrize(
    "label",
    [
        *("Requirement", "Nurses needed", "Min. staff", "No. on duty", "staff_required", "Staff"),
        *("Soll", "Mindestbesetzung", "Effectif", "Personal necesario", "Bezetting", "必要人数"),
        *("Létszám", "Tarve", ""),
    ],
)
def test_coverage_under_any_label(load, label):
    tables = [f"{HEAD}|{BODY}|{label},1,2,1", f"{HEAD}|{label or 'Need'},1,2,1|{BODY}"]
    for content, name in [*saves(tables[0]), *list(saves(tables[1]))[::4]]:
        problem = load(content, name)
        assert (problem.workers, problem.coverage) == (WORKERS, (1, 2, 1))


def test_a_guess_at_coverage_is_told_and_can_be_undone(load, refusal, caplog):
    content = text(rows_of(f"{HEAD}|{BODY}|Dov,1,1,1"))
    assert load(content).workers == WORKERS
    assert "read 'Dov' (cell A5) as the exact number of workers on duty" in caplog.text
    assert "coverage is missing" in refusal(content, as_workers="Dov")
    assert load(content, coverage=1).workers == (*WORKERS, "Dov")
    assert "read 'Dov' (cell A5) as a worker, but it holds the numbers of" in caplog.text


def test_a_worker_is_not_taken_for_missing_coverage(refusal):
    assert "If 'Cem' (cell A4) says so" in refusal(text(rows_of(f"{HEAD}|{BODY}")))
    series = text(rows_of(f"{HEAD}|W1,0,3,2|W2,2,0.5,3|W3,1,1,1"))
    assert refusal(series).startswith("coverage is missing")


@pytest.mark.parametrize(
    "line",
    [
        "Total,3,5.5,6",
        "Yhteensä,3,5.5,6",
        "Moyenne,1,1.8,2",
        "Keskiarvo,1,1.83,2",
        "Holiday,0,1,0",
        "Feiertag,,ja,",
        "Patients,24,26,21",
        "Occasion,,Open evening,",
        "Scheduled,0,0,0",
        "Juniors,Juniors,Juniors,Juniors",
        ",,,|x,unavailable,,",
    ],
)
def test_other_figures_are_refused_by_name_and_the_advice_works(load, refusal, line):
    for content, name in saves(f"{HEAD}|{BODY}|{line}"):
        message = refusal(content, name, coverage=1)
        assert message.startswith(repr(rows_of(line)[-1][0]))
        assert load(content, name, **pasted(message, {"coverage": 1})).workers == WORKERS


@pytest.mark.parametrize(
    ("table", "doubted"),
    [
        (f"{BODY}|Coverage,1,1,1|Ero,0,1,0", "Ero"),
        (f"{BODY}|Tarve,2,1,1", "Tarve"),
        ("Ana,1,x,2|Bo,2,0,x|Cem,4,2,1|Paikalla,3,2,2", "Paikalla"),
        ("Ana,1,3,2|Bo,2,0,3|North,3,3,5|Cem,0,2,1|Dov,1,1,4|South,1,3,5", "North"),
        (f"Tunnit,8,8,12|{BODY}", "Tunnit"),
        ("Ana,1,,2|Bo,2,4,3|,,,|Version,3,,", "Version"),
    ],
)
def test_a_line_that_may_be_no_worker_is_never_read_silently(load, table, doubted, caplog):
    for content, name in list(saves(f"{HEAD}|{table}"))[::4]:
        caplog.clear()
        load(content, name, coverage=1)
        warning = next(x for x in caplog.messages if f"read {doubted!r}" in x)
        assert doubted not in load(content, name, coverage=1, **pasted(warning)).workers


def test_a_column_before_the_dates_is_no_worker(refusal):
    content = "Rivi,Date,Ana,Bo\n1,2027-06-14,1,3\n2,2027-06-15,2,0\n"
    assert refusal(content, coverage=1).endswith("--ignore Rivi")


@pytest.mark.parametrize("marks", ["SA,SU,SA", "D1,D2,D1", "08:00,08:00,09:00"])
def test_marks_that_resemble_headings_do_not_drop_a_worker(refusal, marks):
    content = text(rows_of(f"{HEAD}|Ana,{marks}|Bo,1,10:00,2"))
    assert refusal(content, coverage=1).startswith("cell B2 holds")


def test_the_count_under_a_poll_is_no_worker(refusal):
    poll = text(rows_of(f"{HEAD}|Ana,ja,nein,ja|Bo,ja,ja,nein|Zusagen,2,1,1"))
    assert "'Zusagen' (cell A4) is not a worker" in refusal(poll, coverage=1)


def test_a_dear_worker_is_kept_with_a_warning(load, caplog):
    content = text(rows_of(f"{HEAD}|{BODY}|Agency,90,90,90"))
    assert load(content, coverage=1, as_workers="Agency") and not caplog.text
    assert load(content, coverage=1).workers[-1] == "Agency"
    assert "its numbers are far above the others'" in caplog.text


@pytest.mark.parametrize("headings", ["First name,Last name", "Vorname,Name", "Prénom,Nom"])
@pytest.mark.parametrize("need", ["Coverage,", ",Coverage"])
def test_names_in_two_parts(load, headings, need):
    for content, name in saves(f"{headings},Mon,Tue|Ana,Li,1,2|Ana,Wu,3,4|Bo,Wu,5,6|{need},1,1"):
        assert load(content, name).workers == ("Ana Li", "Ana Wu", "Bo Wu")
    assert load(content, name, ignore="ana  WU").workers == ("Ana Li", "Bo Wu")


def test_words_under_an_unknown_heading_join_only_names_that_repeat(load, refusal, caplog):
    table = "Etunimi,Sukunimi,Mon,Tue\nAna,Li,1,2\n{},Wu,3,4\n"
    assert load(table.format("Ana"), coverage=1).workers == ("Ana Li", "Ana Wu")
    assert load(table.format("Bo"), coverage=1).workers == ("Ana", "Bo")
    assert "did not read the column 'Sukunimi' (cell B1)" in caplog.text
    sites = table.format("Ana") + "Bo,Li,1,2\nBo,Wu,3,4\n"
    assert "If those are shifts, head it Shift" in refusal(sites, coverage=1)


def test_a_staff_list_with_grades_and_numbers(load, refusal):
    table = "ID,Name,Grade,FTE,Mon,Tue|101,Ana,RN,1,3,2|102,Bo,HCA,0.5,1,3|Required,,,,1,1"
    content = text(rows_of(table))
    problem = load(content, **pasted(refusal(content)))
    assert (problem.workers, problem.coverage) == (("Ana", "Bo"), (1, 1))


@pytest.mark.parametrize("headings", ["Min,Max", "Min. Dienste,Max. Dienste", "At least,At most"])
def test_min_and_max_are_limits(load, headings, caplog):
    for content, name in saves(f"Name,{headings},Mon,Tue|Ana,1,2,3,4|Bo,,1,5,6|Need,,,1,1"):
        limits = [(x.workers, x.min, x.max) for x in load(content, name).limits]
        assert limits == [((0,), 1, 2), ((1,), 0, 1)]
        assert not load(content, name, **pasted(caplog.messages[-1])).limits


def test_other_bounds_are_refused(refusal):
    assert "--ignore 'Max hours'" in refusal("Name,Max hours,Mon\nAna,37,2\n", coverage=1)
    assert "cell B2: the least duties" in refusal("Name,Min,Max,Mon\nAna,3,2,2\n", coverage=1)

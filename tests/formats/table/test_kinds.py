"""Forms, stacked weeks and other ways to head shifts, each in several spellings."""

import pytest

from tests.formats.tables import pasted, rows_of, saves, text, xlsx

WORKERS, COSTS = ("Ana", "Bo", "Cem"), ((1, 3, 2), (2, 4, 3), (5, 2, 1))
BODY = "Ana,1,3,2|Bo,2,4,3|Cem,5,2,1"


def exports(rows):
    """A form's rows as text under two separators, under a title, and as a workbook."""
    yield text(rows), "rota.csv"
    yield text([["Ward 3"], [], *rows], delimiter=";"), "rota.csv"
    yield xlsx(rows), "rota.xlsx"


@pytest.mark.parametrize(
    ("head", "sent", "question", "days"),
    [
        ("Timestamp,Your name", "5/2/2027 9:14:0{}", "Rate it [{}]", "Mon,Tue,Thu"),
        ("Zeitstempel,Wie heißt du?", "02.05.2027 09:1{}", "Wie gern? [{}]", "Mo,Di,Do"),
        ("Horodateur,Votre nom", "2027/05/02 9:14:0{} AM GMT+1", "Avis : {}", "lun,mar,jeu"),
        ("Aikaleima,Kuka", "2027-05-02T09:14:1{}Z", "{}", "14.6.2027,15.6.2027,17.6.2027"),
        ("Completion time,Name", "5/2/27 9:0{}", "Cost ({})", "14 June,15 June,17 June"),
        ("Id,Name", "{}", "Your cost - {}", "Monday,Tuesday,Thursday"),
    ],
)
def test_a_form_with_a_question_for_each_day(load, head, sent, question, days):
    header = [*head.split(","), *map(question.format, days.split(","))]
    rows = [header, *([sent.format(k), *row] for k, row in enumerate(rows_of(BODY), 1))]
    for content, name in exports(rows):
        problem = load(content, name, coverage=1)
        assert (problem.workers, problem.costs) == (WORKERS, COSTS)
        assert (problem.days, problem.day_numbers) == (tuple(days.split(",")), (0, 1, 3))


@pytest.mark.parametrize("turn", [list, reversed])
@pytest.mark.parametrize(
    "stamps",
    [
        ("5/9/2027 11:00:07", "5/10/2027 9:00:01", "5/10/2027 10:00:01"),
        ("31/05/2027 23:00:07", "01/06/2027 08:00:01", "01/06/2027 08:00:02"),
        ("46516.99", "46517.25", "46517.5"),
        ("9 May 2027", "10 May 2027", "1 June 2027"),
        ("2027-05-09 11:15:01 AM", "2027-05-09 12:15:01 PM", "2027-05-09 1:15:01 PM"),
    ],
)
def test_the_later_of_two_answers_counts(load, stamps, turn, caplog):
    answers = zip(stamps, rows_of("Bo,7,7|Ana,2,3|bo,4,x"), strict=True)
    rows = [[sent, f"{row[0]}@example.org", *row] for sent, row in answers]
    problem = load(text([["Submitted", "Email", "Name", "Sat", "Sun"], *turn(rows)]), coverage=1)
    assert dict(zip(problem.workers, problem.costs, strict=True)) == {"Ana": (2, 3), "bo": (4, 0)}
    assert "'bo'" in caplog.text and "answered again" in caplog.text


@pytest.mark.parametrize(
    ("days", "between"),
    [
        (("Monday", "Tuesday", "Thursday"), ", "),
        (("Samstag", "Sonntag", "Dienstag"), ";"),
        (("Mon, June 14, 2027", "Tue, June 15, 2027", "Thu, June 17, 2027"), ", "),
        (("14.06.2027", "15.06.2027", "17.06.2027"), "\n"),
        (("lundi 14 juin", "mardi 15 juin", "jeudi 17 juin"), "; "),
    ],
)
@pytest.mark.parametrize("question", ["When can you work?", "Wann kannst du nicht?"])
def test_days_ticked_in_one_cell(load, days, between, question):
    ticks = {"Ana": (1, 2), "Bo": (0, 2), "Cem": (0, 1), "Dov": ()}
    rows = [[who, between.join(days[d] for d in own)] for who, own in ticks.items()]
    ticked = {(n, d) for n, own in enumerate(ticks.values()) for d in own}
    others = {(n, d) for n in range(4) for d in range(3)} - ticked
    for content, name in exports([["Name", question], *rows]):
        problem = load(content, name, coverage=1)
        assert (problem.days, problem.day_numbers) == (days, (0, 1, 3))
        assert problem.unavailable == (ticked if "nicht" in question else others)


def test_the_advice_on_ticks_reverses_them(load, caplog):
    content = 'Name,Poissa\nAna,"Mon, Tue"\nBo,Tue\n'
    assert load(content, coverage=1).unavailable == {(1, 0)}
    assert load(content, coverage=1, **pasted(caplog.text)).unavailable == {(0, 0), (0, 1), (1, 1)}


def test_a_form_may_ask_for_shifts_and_limits(load):
    ticks = load('Name,Free\nAna,"Sat early, Sun late"\nBo,"Sat late, Sun early"\n', coverage=1)
    assert (ticks.shifts, ticks.unavailable) == (
        ("early", "late"),
        {(0, 1), (0, 2), (1, 0), (1, 3)},
    )
    asked = load("Name,Max,Day [Sat],Day [Sun],Night [Sat],Night [Sun]\nAna,1,2,3,4,5", coverage=0)
    assert (asked.shifts, asked.costs, asked.limits[0].max) == (
        ("Day", "Night"),
        ((2, 4, 3, 5),),
        1,
    )


def test_lists_of_days_in_other_tables_are_no_ticks(load):
    content = 'Name,Likes,Mon,Tue\nAna,"Mon, Tue",2,3\nBo,"Mon, Tue",4,5\n'
    assert load(content, coverage=1).costs == ((2, 3), (4, 5))


def test_two_columns_of_ticks_need_a_choice(load, refusal):
    content = 'Name,Can,Would like\nAna,"Mon, Tue","Mon, Tue"\nBo,"Tue, Wed",Tue\n'
    assert "may each hold the days; --ignore" in refusal(content, coverage=1)
    assert load(content, coverage=1, ignore="Would like").unavailable == {(0, 2), (1, 0)}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Week 1,2027-06-14,2027-06-15,2027-06-17", ",,,|Week 2,2027-06-21,2027-06-22,2027-06-23"),
        ("Name,14.06.2027,15.06.2027,17.06.2027", "Name,21.06.2027,22.06.2027,23.06.2027"),
        ("KW 24,Mo,Di,Do", ",,,|KW 25,Mo,Di,Mi"),
        ("Semaine 1,,,|Nom,lun,mar,jeu", "Semaine 2,,,|Nom,lun,mar,mer"),
        (",Mon,Tue,Thu|Name,14,15,17", ",,,|,Mon,Tue,Wed|Name,21,22,23"),
        ("w/c 14 June,46552,46553,46555", "w/c 21 June,46559,46560,46561"),
        ("Block A,Mon,Tue,Thu", ",,,|Second half,,,|Block B,Mon,Tue,Wed"),
        ("Name,14,15,17", "Name,21,22,23"),
        (",14 Jun,15 Jun,17 Jun", ",21 Jun,22 Jun,23 Jun"),
    ],
)
def test_weeks_stacked_below_each_other(load, first, second):
    later = "Cem,6,7,8|Ana,4,x,4|Bo,9,8,5|Coverage,1,1,2"
    for content, name in list(saves(f"{first}|{BODY}|Coverage,2,1,1|{second}|{later}"))[:4]:
        problem = load(content, name)
        assert (problem.workers, problem.day_numbers) == (WORKERS, (0, 1, 3, 7, 8, 9))
        assert (problem.costs[2], problem.unavailable) == ((5, 2, 1, 6, 7, 8), {(0, 4)})
        assert problem.coverage == (2, 1, 1, 1, 1, 2)


def test_stacked_weeks_may_be_short_and_have_shifts(load):
    table = ",Sun 6|Ana,2|Bo,3|,Mon 7,Tue 8,Wed 9|Ana,4,5,6|Bo,7,8,9|,Thu 10|Ana,3|Bo,2"
    assert load(text(rows_of(table)), coverage=1).costs == ((2, 4, 5, 6, 3), (3, 7, 8, 9, 2))
    week = "Name,Sat am,Sat pm|Ana,2,3|Bo,4,5"
    problem = load(text(rows_of(f"{week}|{week}")), coverage=1)
    assert (problem.days, problem.day_numbers) == (("Sat week 1", "Sat week 2"), (0, 7))
    assert problem.shifts == ("am", "pm")


def test_a_worker_who_is_missing_from_a_week_must_be_explained(load, refusal):
    content = text(rows_of(f"Name,7 Jun,8 Jun,9 Jun|{BODY}|Name,14 Jun,15 Jun,16 Jun|Bo,2,3,4"))
    message = refusal(content, coverage=1)
    assert message.startswith("there is no row for 'Ana' (cell A2) on '14 Jun'")
    assert len(load(content, coverage=1, **pasted(message)).unavailable) == 6


def test_a_header_may_come_again_with_days_down(load):
    content = "Date,Ana,Bo\n7 Jun,2,3\n\nDate,Ana,Bo\n14 Jun,4,5\n"
    assert load(content, coverage=1).costs == ((2, 4), (3, 5))


@pytest.mark.parametrize(
    ("headings", "shifts"),
    [
        ("Day Sat,Day Sun,Night Sat,Night Sun", ("Day", "Night")),
        ("Früh 12.06.2027,Früh 13.06.2027,Spät 12.06.2027,Spät 13.06.2027", ("Früh", "Spät")),
        ("matin: sam,matin: dim,nuit: sam,nuit: dim", ("matin", "nuit")),
        ("Lead Sat 12,Lead Sun 13,Backup Sat 12,Backup Sun 13", ("Lead", "Backup")),
        ("08:00 Sat,08:00 Sun,20:00 Sat,20:00 Sun", ("08:00", "20:00")),
        ("Sat 0600-1400,Sun 0600-1400,Sat 2200-0600,Sun 2200-0600", ("0600-1400", "2200-0600")),
        ("Sat 6-14,Sun 6-14,Sat 14-22,Sun 14-22", ("6-14", "14-22")),
        ("12 Jun 0-6,13 Jun 0-6,12 Jun 6-12,13 Jun 6-12", ("0-6", "6-12")),
    ],
)
def test_a_shift_before_its_day_or_as_hours(load, headings, shifts):
    for content, name in list(saves(f"Name,{headings}|Ana,2,3,4,5|Bo,6,7,8,9"))[1::3]:
        problem = load(content, name, coverage=1)
        assert (problem.shifts, problem.costs) == (shifts, ((2, 4, 3, 5), (6, 8, 7, 9)))


@pytest.mark.parametrize("title", ["Dienst", "Schicht", "Turno", "Poste"])
def test_a_column_of_shifts_is_no_day(load, title):
    table = f"Name,{title},Mo,Di|Ana,Tag,2,3|Ana,Nacht,4,5|Bo,Tag,6,7|Bo,Nacht,8,9"
    assert load(text(rows_of(table)), coverage=1).costs == ((2, 4, 3, 5), (6, 8, 7, 9))


def test_dates_after_one_weekday_are_no_hours(load):
    problem = load("Name,Mon 6-14,Mon 6-21\nAna,2,3\n", coverage=1)
    assert (problem.day_numbers, problem.shifts) == ((0, 7), ())


def test_hours_that_are_ticked_are_no_dates(load):
    problem = load(
        'Name,Availability\nAna,"Mon 9-17, Tue 9-17"\nBo,"Tue 9-17, Wed 9-17"', coverage=1
    )
    assert (problem.day_numbers, problem.unavailable) == ((0, 1, 2), {(0, 2), (1, 0)})


@pytest.mark.parametrize(
    ("days", "first"),
    [
        ("Mon 9-17, Tue 9-13, Fri 9-12", "Mon 09:00-17:00"),
        ("Mon 6-14, Tue 6-15, Fri 6-18", "Mon 6-14"),
    ],
)
def test_ticked_weekdays_tell_hours_from_dates(load, days, first):
    problem = load(f'Name,Availability\nAna,"{days}"\nBo,"{days}"', coverage=1)
    assert (problem.days[0], problem.day_numbers) == (first, (0, 1, 4))


@pytest.mark.parametrize("hours", ["Mon 9-13", "Mon 10:00-17:00", "mon 1pm-3pm"])
def test_hours_within_others_are_no_shifts(refusal, hours):
    table = f'Name,Availability\nAna,"{hours}, Tue 9-17"\nBo,"Mon 9-17, Tue 9-17"'
    assert "hours of availability" in refusal(table, coverage=1)


@pytest.mark.parametrize("question", ["Which days are you busy?", "Holiday", "Wann verhindert?"])
def test_days_ticked_as_taken_are_unavailable(load, question):
    problem = load(f'Name,{question}\nAna,"Mon, Wed"\nBo,Tue', coverage=1)
    assert problem.unavailable == {(0, 0), (0, 2), (1, 1)}

"""The words that head a table's rows and columns. They support what the cells show."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """The words of a heading, without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold())
    bare = unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))
    return " ".join(re.findall(r"[^\W_]+", bare)) or text


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(plain(word.strip()) for word in text.split(","))


ENGLISH_WORKER = vocabulary(
    "worker, workers, name, names, person, people, staff, employee, nurse, doctor, who, "
    "worker name, staff name, employee name, staff member, participant"
)
WORKER = ENGLISH_WORKER | vocabulary(
    "full name, your name, team member, volunteer, "
    "mitarbeiter, mitarbeiterin, mitarbeitende, teilnehmer, nom, personne, employé, "
    "salarié, nombre, empleado, persona, trabajador, nome, dipendente, funcionário, naam, "
    "medewerker, namn, navn, nimi, pracownik, jméno, név, ad soyad, "
    " имя, сотрудник, фио, 姓名, 氏名, 名前, 이름"
)
NAME_PART = vocabulary(
    "first name, firstname, given name, forename, middle name, last name, lastname, surname, "
    "family name, first, last, initial, initials, vorname, nachname, familienname, prénom, "
    "nom de famille, apellido, apellidos, cognome, sobrenome, apelido, voornaam, achternaam, "
    "tussenvoegsel, förnamn, efternamn, fornavn, etternavn, efternavn, imię, nazwisko, фамилия"
)
DATE = vocabulary("date, datum, fecha, data, dato, pvm, päivämäärä, tarih, дата, 日期, 日付, 날짜")
ENGLISH_DAY = vocabulary("day, days, date, dates, weekday, when")
DAY = ENGLISH_DAY | DATE
DAY |= vocabulary(
    "dow, day of week, day of month, tag, wochentag, jour, día, giorno, dag, dzień, день, "
    "dia da semana, día de la semana, jour de la semaine, veckodag, ugedag, ukedag, weekdag, "
    "päivä, viikonpäivä, gün, 曜日, 星期, 요일"
)
CORNER = WORKER | DAY
WEEK = vocabulary(
    "week, wk, week no, week nr, week number, weeknum, iso week, calendar week, cw, kw, woche, "
    "kalenderwoche, semaine, semana, settimana, weeknummer, vecka, uge, uke, viikko, "
    "tydzień, týden, hét, hafta, неделя"
)
MONTH = vocabulary("month, monat, mois, mes, mese, maand, månad, måned, kuukausi, miesiąc, месяц")
YEAR = vocabulary("year, jahr, année, año, anno, jaar, vuosi, год")
SHIFT = vocabulary(
    "shift, shifts, shift type, shift name, schicht, dienst, poste, quart, turno, ploeg, skift, "
    "vakt, vagt, vuoro, vardiya, směna, műszak, zmiana, смена, 班次"
)
TIME = vocabulary(
    "time, times, slot, session, period, start, end, zeit, uhrzeit, heure, hora, tijd"
)
COST = vocabulary("cost, costs, penalty, kosten, coût, coste, costo, custo, kostnad, koszt")
NOTE = vocabulary(
    "note, notes, comment, comments, remark, remarks, bemerkung, bemerkungen, notiz, notizen, "
    "kommentar, remarque, remarques, commentaire, commentaires, notas, observaciones, "
    "comentarios, opmerking, opmerkingen"
)
STAMP = vocabulary(
    "timestamp, time stamp, submitted, submitted at, submission date, start time, completion time, "
    "zeitstempel, horodateur, marca temporal, informazioni cronologiche, tijdstempel"
)
NONE = vocabulary("none, none of these, none of the above, -, keine, aucun, ninguno, geen")
NEGATIVE = vocabulary(
    "no, not, t, cannot, unable, unavailable, unavailability, off, away, leave, nicht, urlaub, "
    "pas, indisponible, indisponibilités, non, não, niet, busy, absent, absence, absences, "
    "holiday, holidays, vacation, avoid, blocked, abwesend, verhindert, congé, congés, vacaciones"
)
WORKER_ID = vocabulary("id, staff no, staff id, employee no, employee id, worker id, nurse id")
GRADE = vocabulary("role, grade, band, team, skill, skills, qualification, qualifikation, funktion")
ABOUT_WORKER = WORKER_ID | GRADE
ABOUT_WORKER |= vocabulary(
    "no, nr, ward, unit, department, fte, wte, hours, email, phone, contract"
)
FIRST = vocabulary(
    "start, starts, from, first, begin, von, ab, beginn, anfang, erster, startdatum, startdate, "
    "début, du, desde, inicio, dal, inizio, van, vanaf, från, fra, od"
)
LAST = vocabulary(
    "end, ends, to, last, until, till, through, thru, finish, bis, ende, letzter, enddatum, "
    "enddate, fin, au, hasta, al, fine, fim, tot, eind, einde, til, do"
)
ABOUT_DAY = vocabulary(
    "holiday, holidays, bank holiday, public holiday, school holiday, is holiday, weekend, "
    "quarter, start, end, scheduled, rostered, assigned, actual, filled, gap, variance, "
    "is weekend, event, events, hours, patients, beds, census, occupancy, weight, rate, budget, "
    "feiertag, ferien, wochenende, stunden, férié, jour férié, heures, festivo, horas, feestdag"
)
COVERAGE = vocabulary(
    "coverage, cover, required, needed, need, demand, headcount, staffing, staff needed, "
    "staff required, required staff, workers needed, people needed, bedarf, besoin, requis, "
    "requirement, requirements"
)
SUMMARY = NOTE | vocabulary(
    "total, totals, grand total, subtotal, sum, average, avg, mean, median, count, minimum, "
    "maximum, target, available, shortfall, difference, somma, summa, razem, "
    "mittelwert, durchschnitt, moyenne, promedio, итого, всего, 合计, 合計, 합계, Σ"
)
YES = vocabulary(
    "yes, y, ok, okay, true, available, avail, can, ja, oui, sí, sim, tak, да, wahr, vrai, "
    "verdadero, verfügbar, disponible, disponibile, beschikbaar, ✓, ✔, ✔️, ☑, ✅, √, ○, ◯"
)
MAYBE = vocabulary(
    "maybe, perhaps, if need be, ifneedbe, if needed, vielleicht, peut-être, si nécessaire, "
    "quizás, tal vez, forse, misschien, △"
)
AWAY = re.compile(r"leave|off|sick|avail|away|vacation|train|stud|course|urlaub|krank|cong|vaca")
_PARTS_OF_A_DAY = (
    "early, earlies, e, morning, am, früh, f, vormittag, matin, mañana, mattina, mattino, manhã, "
    "vroeg, ochtend",
    "day, d, long day, ld, tag, t, jour, journée, día, giorno, dag",
    "afternoon, pm, nachmittag, après-midi, tarde, pomeriggio, middag",
    "late, l, evening, eve, spät, s, abend, soir, sera, laat, avond, kväll",
    "night, n, nacht, nuit, noche, notte, noite, natt, nat",
)
PART_OF_DAY = {word: k for k, text in enumerate(_PARTS_OF_A_DAY) for word in vocabulary(text)}

# These are no part of a person's name, unlike Sum, Count, Cover, Min and Max.
_SUMS = vocabulary(
    "total, totals, subtotal, average, minimum, maximum, summe, gesamt, insgesamt, "
    "gesamtergebnis, somme, totale, totaal"
)
_NEEDS = vocabulary(
    "coverage, required, requirement, requirements, needed, headcount, staffing, benötigt, "
    "benötigte, erforderlich, besoin, besoins, requis, requises, effectif, effectifs, nécessaire, "
    "nécessaires, couverture, necesario, necesarios, necesarias, necesidad, requerido, requeridos, "
    "cobertura, dotación, fabbisogno, richiesti, necessari, copertura, necessários, nodig, "
    "benodigd, vereist, zapotrzebowanie, obsada, требуется, потребность"
)
_NEED_INSIDE = re.compile(r"(bedarf|besetzung|bezetting|bemanning|behov)\b|人数|需求|必要|인원")
_WANTS = vocabulary(
    "cover, need, needs, demand, demanda, wanted, req, reqd, fill, quota, soll, slots"
)
_AMOUNTS = vocabulary(
    "min, minimum, max, maximum, number, num, no, n, count, target, many, anzahl, aantal, antal"
)
_PEOPLE = vocabulary(
    "staff, workers, people, persons, posts, positions, nurses, doctors, crew, personal, personen"
)
_DUTIES = vocabulary("duties, shifts, days, dienste, schichten, gardes, turnos, turni, diensten")
_POSTS = vocabulary("on duty, on call, how many, shifts, duties, posts, places, positions")
_FILLERS = vocabulary("of, to, on, per, at, duty, day, daily, shift, how, level, total, de")
_BOUNDS = {
    "max": re.compile(r"\b(max|ma[xk]s?im\w*|massim\w*|hochst\w*|most)\b|最[多大]"),
    "min": re.compile(r"\b(min|minim\w*|mindest\w*|least|fewest)\b|最[低少小]"),
}


@lru_cache(maxsize=4096)
def means_coverage(heading: str) -> bool:
    """Whether a plain heading is like `Required`, `Nurses needed` or `Min staff`."""
    words = set(heading.split())
    if heading in COVERAGE or words & _NEEDS or _NEED_INSIDE.search(heading):
        return True
    counts_people = words & _PEOPLE and words & (_AMOUNTS | {"duty"})
    return bool(words & _WANTS or counts_people) and counts_staff(heading)


def counts_staff(heading: str) -> bool:
    """Whether a plain heading has only words like `staff`, `count` and `on duty`."""
    return set(heading.split()) <= _WANTS | _AMOUNTS | _PEOPLE | _FILLERS


def may_count_people(heading: str) -> bool:
    """Whether a plain heading is like `Staff` or `Minimum`, which may head coverage or not."""
    words = set(heading.split())
    vague = heading not in ("", "min", "max", "no", "n", "num", "many", "antal", "crew", "count")
    return (
        vague and bound_in(heading) != "max" and (words <= _AMOUNTS | _PEOPLE or heading in _POSTS)
    )


def means_figures(heading: str) -> bool:
    """Whether a plain heading is like `Sum`, `Total cost` or `Max staff`."""
    words = set(heading.split())
    bounded = words & {"min", "max"} and words & (_PEOPLE | _DUTIES | _NEEDS)
    return bool(heading in SUMMARY or words & _SUMS or bounded)


def bound_of(heading: str) -> str | None:
    """`min` or `max`, for a plain heading like `Min` or `Max duties`. `Max hours` is neither."""
    words = set(heading.split()) - _DUTIES - {"at", "of", "no", "number", "total"}
    return bound_in(heading) if all(map(bound_in, words)) else None


def bound_in(heading: str) -> str | None:
    """`min` or `max`, if a plain heading has a word for either."""
    return next((key for key, known in _BOUNDS.items() if known.search(heading)), None)

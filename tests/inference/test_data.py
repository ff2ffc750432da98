"""From a table to the data of a fit. Nothing here is fitted, so nothing is compiled."""

import datetime

import numpy as np
import pytest
from pytest import approx

import compartmc
from compartmc.api.fit import read_data
from compartmc.formats.spelling import Spelling
from compartmc.inference.fitting.choices import Choices
from tests.support import model, text

NEW, TOTAL, STOCK = "poisson(incidence(arrival))", "poisson(total(arrival))", "poisson(A)"
CALENDAR = "2021-01-04 to 2021-12-31"


@pytest.fixture
def read(tmp_path):
    def data_of(content, seen=NEW, time="0 to 100 days", where=(), **options):
        path = tmp_path / "a.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.replace("|", "\n").encode())
        spec = model("A = 0", "r = 1", "-> A : r as arrival", f"observations: | cases ~ {seen}", time=time)._spec
        spelling = Spelling(**{key: options.pop(key) for key in list(options) if key in Spelling.__annotations__})
        return read_data(spec, path, spelling, Choices(**options), where=where)

    return data_of


def counts(data):
    """Each count with its interval."""
    rows = zip(data.since[:, 0].tolist(), data.times.tolist(), data.values[:, 0].tolist())
    return [row for row in rows if not np.isnan(row[2])]


def said(data):
    return " ".join([*data.description, *(f"{each.message} {each.remedy}" for each in data.warnings)])


@pytest.mark.parametrize(
    "content",
    [
        "year_week,cases|2021-01,5|2021-02,6|2021-03,7",
        "date,cases|2021-W01,5|2021-W02,6|2021-W03,7",
        "week,cases|202101,5|202102,6|202103,7",
        "YearWeekISO,cases|2021W1,5|2021W2,6|2021W3,7",
        "period,cases|Week 3 2021,7|Week 2 2021,6|Week 1 2021,5",
        "year,week,cases|2021,1,5|2021,2,6|2021,3,7",
        "code;Woche;Jahr;cases|7;1;2021;5|7;2;2021;6|7;3;2021;7",
        "year,year_week,cases|2021,202101,5|2021,202102,6|2021,202103,7",
        "week_start,cases|2021-01-04,5|2021-01-11,6|2021-01-18,7",
        "week,cases|1,5|2,6|3,7",
        "place,2021-W01,2021-W02,2021-W03|North,5,6,7",
    ],
)
@pytest.mark.parametrize("time", ["0 to 100 days", CALENDAR])
def test_weeks_in_each_spelling(read, content, time):
    assert counts(read(content, time=time)) == [(0, 7, 5), (7, 14, 6), (14, 21, 7)]


@pytest.mark.parametrize(
    ("content", "options", "first_day"),
    [
        # ISO's 2020 has 53 weeks and its 2014 has 52; by the CDC's tables both have 53.
        ("year_week,cases|2020-52,1|2020-53,1|2021-01,1", {}, "2020-12-21"),
        ("epiweek,cases|202052,1|202053,1|202101,1", {}, "2020-12-20"),
        ("t,cases|202052,1|202053,1|202101,1", {"weeks": "epi"}, "2020-12-20"),
        ("year,week,cases|2014,52,1|2014,53,1|2015,1,1", {}, "2014-12-21"),
        ("year,week,cases|2015,52,1|2016,1,1|2016,2,1", {}, "2015-12-27"),
    ],
)
def test_weeks_across_a_new_year(read, content, options, first_day):
    data = read(content, **options)
    assert data.origin == first_day and data.times.tolist() == [7, 14, 21]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("month,cases|2020-01,5|2020-02,6|2020-03,7", {}),
        ("date,cases|2020-01,5|2020-02,6|2020-03,7", {}),
        ("when,cases|Jan 2020,5|February 2020,6|2020M03,7", {}),
        ("month,cases|Jan-20,5|Feb-20,6|Mar-20,7", {}),
        ("year,month,cases|2020,January,5|2020,February,6|2020,March,7", {}),
        ("period,cases|202001,5|202002,6|202003,7", {"time_unit": "month"}),
        ("date,cases|2020-01-31,5|2020-02-29,6|2020-03-31,7", {}),
    ],
)
def test_a_month_has_its_own_length(read, content, options):
    assert counts(read(content, **options)) == [(0, 31, 5), (31, 60, 6), (60, 91, 7)]


def test_units_are_converted(read):
    assert read("day,cases|7,1|14,1", time="0 to 9 weeks").times.tolist() == [1, 2]
    assert read("t,cases|1,1|2,1", time_unit="week").times.tolist() == [7, 14]
    assert read("week,cases|3,1|4,1", start=2).start == 14
    assert read("year,cases|2020,1|2021,1").times.tolist() == [366, 731]
    assert read("year,cases|2020,1|2021,1", time="2019 to 2030 years").times.tolist() == [2020, 2021]
    assert read("day,month,year,cases|28,2,2020,1|1,3,2020,1").times.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("content", "options", "says"),
    [
        ("period,cases|2021-01,1|2021-02,1", {}, "--time-unit week or month"),
        ("t,cases|202101,1|202102,1", {}, "--time-unit week or month"),
        ("year_week,cases|2021-52,1|2021-53,1", {}, "row 3: '2021-53' is not among the ISO weeks"),
        ("week,cases|51,1|52,1|1,1|2,1", {}, "as if a new year began"),
        ("year,week,cases|2019,51,1|2019,52,1|2019,1,1", {}, "as if a new year began"),
        ("week,cases|10,1|11,1", {"time": CALENDAR}, "--time-unit week"),
        ("date,fips,state,cases|2020-03-01,1,New York,1|2020-03-01,2,Ohio,1", {}, '--where "state=New York"'),
        ("t,age,cases|1,young,1|1,Total,1", {"add_rows": True}, "count twice"),
        ("place,3/13/20,3/14/20|North,1,2|Total,1,2", {}, "count twice"),
        ("place,3/11/20,3/12/20|North,1,2", {}, "--date-order"),
        ("onset,death|2020-03-01,2020-03-09", {"line_list": True}, "--time-column: one of onset, death"),
        ("id,onset|1,2020-03-01|2,2020-03-02|3,soon", {"line_list": True}, "row 4: 'soon'"),
        ("id,onset|1,2020-03-01|2,1820-03-02", {"line_list": True}, "mistyped"),
        ("t,cases|1,4|2,-1", {}, "--negative"),
        ("t,cases|1,4|2,3", {"cumulative": ("cases",)}, "changes by -1 at t = 2"),
        ("t,cases|1,4|2,5", {"cumulative": ("cases",), "seen": TOTAL}, "no incidence"),
        ("t,cases|1,4|2,5", {"columns": {"case": "x"}}, "did you mean 'cases'"),
        ("t,cases|1,4|2,5", {"first": 3}, "no row is in the window"),
        ("t,cases|1,4|2,5", {"start": 3}, "every row is before the start"),
        ("date,cases|2020-03-01,4", {"last": "soon"}, "'soon' is not"),
        ("t,cases|1,2.429|2,2.571", {}, "is 2.429"),
        ("t,cases|1,6.429|2,7|3,7.714", {}, "is 6.429"),
        ("t;cases|1;6,429|2;7|3;7,714", {}, "--decimal"),
        ("t\tcases|1\t6,429|2\t7|3\t7,714", {}, "--decimal"),
        ('t,cases|1,"6,429"|2,7|3,"7,714"', {}, "--decimal"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_the_cause(read, content, options, says):
    with pytest.raises(compartmc.SpecError) as caught:
        read(content, **options)
    assert says in str(caught.value)


def test_a_count_covers_one_interval(read):
    assert counts(read("day,cases|70,1|77,2|84,|91,4")) == [(63, 70, 1), (70, 77, 2), (84, 91, 4)]
    absent = "t,cases|1,1|2,1|3,1|4,1|6,9|7,1"
    assert (5, 6, 9) in counts(read(absent)) and "--gaps counted" in said(read(absent))
    assert (4, 6, 9) in counts(read(absent, gaps="counted"))
    assert counts(read("t,cases|3,1|7,2|10,3|14,4"))[1:] == [(3, 7, 2), (7, 10, 3), (10, 14, 4)]
    assert counts(read("week,cases|2021-01,1|2021-03,2")) == [(0, 7, 1), (14, 21, 2)]
    assert counts(read("t,cases|1,1|2,|3,2", gaps="counted")) == [(0, 1, 1), (1, 3, 2)]


def test_running_totals(read):
    content = "t,cases|1,10|2,14|3,|4,25|5,31|6,40|7,52"
    data = read(content, cumulative=("cases",), last=5)
    assert counts(data) == [(1, 2, 4), (2, 4, 11), (4, 5, 6)] and "first total gives no count" in said(data)
    assert counts(read(content, cumulative=("cases",), first=6)) == [(5, 6, 9), (6, 7, 12)]
    assert "--cumulative cases" in said(read(content)) and not read(content, TOTAL).warnings
    assert "already 14 at the start" in said(read(content, TOTAL, start=3))
    assert "often falls" in said(read("t,cases|1,9|2,4|3,8|4,2", TOTAL))


@pytest.mark.parametrize(
    ("negative", "want"), [("missing", [5, 2, np.nan, 4]), ("zero", [5, 2, 0, 4]), ("earlier", [4, 0, 0, 4])]
)
def test_negative_corrections(read, negative, want):
    data = read("t,cases|1,5|2,2|3,-3|4,4", negative=negative)
    assert data.values[:, 0] == approx(want, nan_ok=True) and "1 negative count (-3 at t = 3)" in said(data)


def test_a_window_includes_its_ends_and_ignores_faults_outside_it(read):
    data = read(
        "date,cases|2020-03-01,-1|2020-03-02,2|2020-03-03,3|2020-03-04,0.5", first="2020-03-02", last="3 Mar 2020"
    )
    assert counts(data) == [(0, 1, 2), (1, 2, 3)] and "2 rows outside the window" in said(data)
    weekly = "year_week,cases|2021-01,1|2021-02,2|2021-03,3|2021-04,4"
    for first, last in [("2021-02", "202103"), ("2021-W02", "2021-W03"), ("2021-01-11", datetime.date(2021, 1, 24))]:
        assert read(weekly, first=first, last=last).values[:, 0].tolist() == [2, 3]


def test_early_rows(read):
    content = "date,other,cases|2020-03-01,4,|2020-03-02,6,|2020-03-04,9,14|2020-03-05,12,19"
    data = read(content, STOCK, start="2020-03-03")
    assert data.times.tolist() == [1, 2] and not data.warnings and "2 rows before the start" in said(data)
    assert "values before the start" in said(read(content, STOCK, start="2020-03-05"))


def test_dates_sit_on_the_calendar_wherever_the_start_is(read):
    content = "date,cases|2021-01-14,1|2021-01-15,2"
    assert (read(content, time=CALENDAR).start, counts(read(content, time=CALENDAR))[0]) == (0, (9, 10, 1))
    for start in ("2021-01-09", 5):
        data = read(content, time=CALENDAR, start=start)
        assert (data.start, data.origin, data.times.tolist()) == (5, "2021-01-09", [10, 11])


def test_an_event_that_the_start_skips_is_named(read):
    content, seen = "date,cases|2021-01-14,1|2021-01-15,2", NEW + " | events: | at 2021-01-06: r = 2"
    assert "does not happen" in said(read(content, seen, CALENDAR, start="2021-01-09"))
    assert not read(content, seen, CALENDAR, start="2021-01-05").warnings


def test_a_covariate_in_weeks_is_converted_too(tmp_path):
    (tmp_path / "m.csv").write_text("week,m\n0,0\n2,14")
    (tmp_path / "m.cmp").write_text(text("A = 0", "r = 1", '-> A : r * interpolate("m.csv", m)', time="0 to 14 days"))
    assert compartmc.load(tmp_path / "m.cmp").simulate(times=[14])["A"] == approx([14**2 / 2])


def test_a_sheet_is_chosen_by_its_columns_or_by_name(tmp_path):
    pandas = pytest.importorskip("pandas")
    with pandas.ExcelWriter(tmp_path / "a.xlsx") as book:
        for title, column, n in [("About", "other", 1), ("A", "cases", 2), ("B", "cases", 3)]:
            pandas.DataFrame({"t": [1, 2], column: [n, n]}).to_excel(book, sheet_name=title, index=False)
    spec = model("A = 0", "r = 1", "-> A : r", "observations: | cases ~ poisson(A)")._spec
    for sheet, title, n in [(None, "A", 2), ("B", "B", 3)]:
        data = read_data(spec, tmp_path / "a.xlsx", Spelling(), Choices(), sheet)
        assert data.values[0, 0] == n and f"sheet '{title}'" in data.description[0]


def test_a_stray_date_in_a_line_list_is_named(read):
    assert "'2019-03-02' (row 3)" in said(read("id,onset|1,2020-03-01|2,2019-03-02|3,2020-03-04", line_list=True))


def test_a_line_list(read):
    content = "id,onset,age|1,2020-03-03 14:00,7|2,,5|3,2020-03-01,9|4,2020-03-03,2|5,NA,1"
    data = read(content, line_list=True)
    assert counts(data) == [(0, 1, 1), (1, 2, 0), (2, 3, 2)] and "2 with no date" in said(data)
    assert read(content, line_list=True, first="2020-02-29", last="2020-03-04").values[:, 0].tolist() == [0, 1, 0, 2, 0]
    assert read(content, TOTAL, line_list=True, first="2020-03-02").values[:, 0].tolist() == [1, 3]
    assert counts(read("year,week|2021,1|2021,3|2021,3", line_list=True)) == [(0, 7, 1), (7, 14, 0), (14, 21, 2)]


def test_a_line_list_of_one_day(read):
    assert counts(read("onset|2020-03-01|2020-03-01", line_list=True)) == [(0, 1, 2)]


def test_serial_dates_across_the_top_and_in_a_line_list(read):
    # In the 1900 system, 1 January 2024 is day 45292.
    assert read("place,45293,45294,45295|North,1,2,3").origin == "2024-01-01"
    assert read("id,onset|1,45293|2,45295", line_list=True, time_column="onset").origin == "2024-01-01"


def test_the_description_of_a_long_file(read, tmp_path):
    rows = [f"2020-03-{day:02},{place},{day}" for day in (1, 4, 7, 10) for place in "AB"]
    data = read(
        "|".join(["date,place,new", *rows]), where=[("place", "A")], first="2020-03-02", columns={"cases": "new"}
    )
    assert data.description == (
        f"Read {tmp_path / 'a.csv'}: 3 rows, 2020-03-04 to 2020-03-10, 3 days apart."
        " Left out: 4 rows by --where, 1 row outside the window.",
        "Time is in days, with t = 0 at 2020-03-01. The first count covers the 3 days up to 2020-03-04.",
        "'cases' is 'new'.",
    )


DAYS = [datetime.date(2020, 3, day) for day in (12, 13, 14)]
NORTH = [("país", "Côte Nord")]
SHAPES = {
    "long": (
        [["date", "país", "town", "lat", "cases"]]
        + [
            [day, land, town, 1.5, n]
            for day, n in zip(DAYS, (1, 0, 2))
            for land, town in ["Sa", ("Côte Nord", "a"), ("Côte Nord", "b")]
        ],
        {"where": NORTH, "add_rows": True},
    ),
    "wide": (
        [
            ["town", "país", "lat", *DAYS],
            ["", "Côte Nord", 1.5, 2, 0, 1],
            ["b", "Côte Nord", 2.5, 0, 0, 3],
            ["", "S", 0.5, 9, 9, 9],
        ],
        {"where": NORTH},
    ),
    "line list": (
        [["weight", "país", "onset"], [1.5, "S", DAYS[1]], *([2.5, "Côte Nord", DAYS[k]] for k in (2, 0, 2, 2, 0, 2))],
        {"where": NORTH, "line_list": True},
    ),
    "cumulative": (
        [
            ["date", "país", "cases"],
            *([day, "Côte Nord", n] for day, n in zip([datetime.date(2020, 3, 11), *DAYS], (5, 7, 7, 11))),
        ],
        {"cumulative": ("cases",)},
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("encoding", "separator", "mark", "dates"),
    [
        ("utf-8", ",", ".", "%Y-%m-%d"),
        ("utf-8-sig", ",", ".", "%m/%d/%y"),
        ("utf-16", "\t", ".", "%d %b %Y"),
        ("cp1252", ";", ",", "%d.%m.%Y"),
        ("utf-8", "|", ",", "%d/%m/%Y %H:%M"),
        ("utf-8", ";", ".", "%B %d, %Y"),
        ("utf-8", ",", ".", "%Y%m%d"),
    ],
)
def test_each_shape_resaved(read, shape, encoding, separator, mark, dates):
    def spelled(cell):
        return cell.strftime(dates) if isinstance(cell, datetime.date) else str(cell).replace(".", mark)

    rows, options = SHAPES[shape]
    content = "\r\n".join(separator.join(map(spelled, row)) for row in rows).encode(encoding)
    data = read(content, **options)
    assert counts(data) == [(0, 1, 2), (1, 2, 0), (2, 3, 4)] and data.origin == "2020-03-11"

"""Dates in a spec and in arguments. The expected times are counted from a calendar: 2020 is a leap year."""

import datetime
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import compartmc
from compartmc.language.editing import with_new_values
from tests.support import cli, errors, model, text

SPRING = "2020-03-01 to 2020-04-30"
CLOCK = ("X = 0", "t0 = 2020-03-11 in [2020-03-01, 2020-04-01]", "-> X : if(t >= t0, 1, 0)")
"""X counts the time since t0."""


def value_of(written, time=SPRING):
    return model("X = 0", f"a = {written} in [-inf, inf]", "-> X : a", time=time).parameters["a"]


def refusal(*parts, **options):
    (problem,) = errors(text(*parts, **options))
    return f"{problem.code} {problem.message}: {problem.remedy}"


@pytest.mark.parametrize(
    ("line", "start", "end", "unit"),
    [
        ("2020-03-01 to 2021-01-01", 0, 306, "day"),
        ("2020-02-01 to 2020-03-14 weeks", 0, 6, "week"),
        ("2020-03-01 to 90", 0, 90, "day"),
        ("2020-03-01 to 10 weeks", 0, 10, "week"),
        ("2020-03-01 - 5 to 2020-03-01 + 5", -5, 5, "day"),
        ("1348-10-15 to 1348-11-15", 0, 31, "day"),
    ],
)
def test_the_time_line(line, start, end, unit):
    time = model("X = 1", "a = 1", "X -> @ a", time=line)._spec.time
    assert (time.start, time.end, time.unit) == (start, end, unit)
    assert time.date_of(0).date().isoformat() == line[:10]


@pytest.mark.parametrize(
    ("line", "start", "end"),
    [("2020-03-11 to 2020-03-21", 10, 20), ("2020-03-11 to 2 weeks", 10, 24), ("0 to 2020-03-21", 0, 20)],
)
def test_a_scenario_is_on_the_calendar_of_the_model(line, start, end):
    m = model(*CLOCK, f"scenario late: | time {line} | t0 = 2020-03-16", time=SPRING).with_scenario("late")
    run = m.simulate()
    assert (run.times[0], run.times[-1], run["X"][-1]) == approx((start, end, end - 15))
    assert m._spec.time.date_of(0) == datetime.datetime(2020, 3, 1)


def test_an_event_on_a_date_and_the_same_without_a_calendar():
    parts = ("X = 0", "a = 1", "-> X : a", "events: | at 2020-03-23: a = 0")
    assert model(*parts, time="2020-03-01 to 2021-01-01 days").simulate()["X"][-1] == approx(22)
    assert "E305 2020-03-23 is a date, but the model has no calendar" in refusal(*parts)


@pytest.mark.parametrize(
    ("trigger", "count"),
    [
        ("every 7 from 2020-03-08 to 2020-03-22", 3),
        ("every 1 week from 2020-03-08 to 2020-03-21", 2),
        ("every 10 to 2020-03-31", 3),
        ("every 2 from a to a + 9", 5),
        ("every 20 from 2020-03-02", 3),
        ("at 2020-03-02, 2020-03-02 + 7", 2),
        ("when t > 2020-04-29", 1),
    ],
)
def test_how_often_a_dated_event_fires(trigger, count):
    m = model("X = 0", "a = 1", "X -> @ 0 * a", f"events: | {trigger}: X = X + 1", time=SPRING)
    assert m.simulate()["X"][-1] == count


def test_an_event_before_the_run_is_not_dropped_silently():
    m = model("X = 1", "a = 1", "X -> @ a", "events: | at 2020-02-20: X = 5", time=SPRING)
    assert "2020-02-20 is before the run starts" in m.diagnostics[0].message


@pytest.mark.parametrize("time", [SPRING, "0 to 100 days"])
@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ("2020-3-5", "write 2020-03-05; for arithmetic, put spaces in it: 2020 - 3 - 5"),
        ("23/03/2020", "write 2020-03-23"),
        ("3/23/2020", "write 2020-03-23"),
        ("4/3/2020", "write 2020-03-04 or 2020-04-03"),
        ("2020/03/23", "write 2020-03-23"),
        ("23.03.2020", "write 2020-03-23"),
        ("23-3-2020", "write 2020-03-23"),
        ("23/03/20", "write 2020-03-23"),
        ("2020 - 03 - 23", "write 2020-03-23"),
        ("2020-03", "write 2020-03-01"),
        ("2020-02-30", "there is no date"),
        ("2020-13-01", "there is no date"),
        ("2020-03-23T12:00", "time of day"),
        ("5+2020-3-5-1", "write 2020-03-05"),
    ],
)
def test_what_looks_like_a_date_is_never_arithmetic(written, remedy, time):
    assert remedy in refusal("X = 0", f"a = {written}", "-> X : a", time=time)


@pytest.mark.parametrize("written", ["3/23/20", "2020-11", "1348-10-15", "20200323", "03/23"])
def test_shorter_forms_are_dates_where_a_time_is_due(written):
    assert "date" in refusal("X = 0", "a = 1", "-> X : a", f"events: | at {written}: a = 0")


@pytest.mark.parametrize("time", [SPRING, "0 to 100 days"])
@pytest.mark.parametrize(
    "written",
    [
        *["1/7/365", "1000-10-5", "1000-10-10", "2000-50-30", "1/70/2000", "1/7/52", "1/12/24", "2020 - 3 - 5"],
        *[
            "20200323",
            "10000-10-5",
            "2000-10",
            "1/2000",
            "1e-05-10-20",
            "0.5/2/2000",
            "3*1/2/2000",
            "2000-10-5.5",
            "1/0.05/20",
        ],
    ],
)
def test_arithmetic_keeps_its_meaning(written, time):
    assert value_of(written, time) == approx(eval(written))


def test_sums_and_differences_of_dates():
    assert value_of("2020-03-23-2020-02-01") == 51
    assert value_of("2020–02–28") == -2
    assert value_of("2020-03-15", "2020-03-01 to 9 weeks") == 2


def test_members_of_a_group_may_be_named_like_dates():
    m = model("X[g] = 1 | X[2020-03-01] = 2", "a = 1", "X[g] -> @ a", "groups: | g = 2020-03-01, 1-2-2020")
    assert m.initial_values == {"X[2020-03-01]": 2, "X[1-2-2020]": 1}


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("events: | at 2020-03-23 + 2 weeks: a = 0", "a date cannot be in 'weeks'"),
        ("parameters: | b = 2020-03-23 per week", "a date cannot be in 'week'"),
        ("events: | every 2020-03-23: a = 0", "expected a length of time"),
        ("parameters: | b = 2020-03-23 | c = b + 2 weeks", "a date cannot be in 'weeks'"),
        ("parameters: | b = 2020-03-23 | events: | at b + 1 week: a = 0", "a date cannot be in 'week'"),
        ("period 2020-03-23", "expected a length of time"),
        ("definitions: | b = 2 * 2020-03-23", "expected a number"),
        ("compartments: | Y = 2020-03-23", "expected an amount"),
        ("events: | every 7 from a to 2020-03-23: X = 0", "cannot depend on a parameter"),
        ("events: | every 7 from 2020-04-01 to 2020-03-23: X = 0", "end before the first"),
        ("parameters: | b = 2020-03-01 in [2020-03-02, 2020-03-05]", "is 2020-03-01, outside its range [2020-03-02, "),
    ],
)
def test_a_date_where_none_belongs(more, expected):
    assert expected in refusal("X = 0", "a = 1", "-> X : a", more, time=SPRING)


def test_which_parameters_are_dates():
    written = "a = 2020-02-01 | b = a + 14 | c = b - a | d = 5 in [2020-03-01, inf] | e = min(a, d) | f = 3"
    found = model("X = 0", written, "-> X : 1", time=SPRING)._spec.parameters
    assert [name for name in found if found[name].is_date] == ["a", "b", "d", "e"]


def test_dates_in_claims(tmp_path):
    claims = "claims: | value(X, 2020-03-31) = 20.000 | value(X, 2020-03-31) = 1.000 with t0 = 2020-03-30"
    (tmp_path / "a.cmp").write_text(text(*CLOCK, f"{claims} | t0 < 2020-03-12", time=SPRING))
    assert cli("check", tmp_path / "a.cmp").status == 0
    assert cli("check", tmp_path / "a.cmp", "--set", "t0=2020-03-10").status != 0


@pytest.mark.parametrize(
    ("given", "time"),
    [
        ("2020-03-21", 20),
        (datetime.date(2020, 3, 21), 20),
        (datetime.datetime(2020, 3, 21, 6), 20.25),
        (np.datetime64("2020-03-21"), 20),
    ],
)
def test_dates_from_python(given, time):
    m = model(*CLOCK, time=SPRING)
    assert m.with_values(t0=given).parameters["t0"] == time
    assert m.simulate(until=given).times[-1] == time
    assert m.simulate(times=[5, given]).times.tolist() == [5, time]
    with pytest.raises(compartmc.SpecError, match="no calendar"):
        model("X = 0", "t0 = 1", "-> X : t0").with_values(t0=given)
    with pytest.raises(compartmc.SpecError, match="date"):
        m.with_values(X=given)


def test_an_array_of_dates():
    days = np.arange("2020-03-20", "2020-03-23", dtype="datetime64[D]").astype("datetime64[ns]")
    assert model(*CLOCK, time=SPRING).simulate(times=days)["X"] == approx([9, 10, 11])


def test_dates_in_flags(tmp_path):
    path = tmp_path / "a.cmp"
    path.write_text(text(*CLOCK, time=SPRING))
    last_row = cli("simulate", path, "--until", "2020-03-31", "--set", "t0=2020-03-21").out.splitlines()[-1]
    assert float(last_row.split(",")[-1]) == approx(10)
    assert "write 2020-03-31" in cli("simulate", path, "--until", "31/3/2020").err
    for values in ("2020-03-11:2020-03-21:3", "2020-03-11,2020-03-16,20"):
        rows = cli("sweep", path, "--vary", f"t0={values}", "--output", "t0 + 1").out.splitlines()[1:]
        assert [float(row.split(",")[-1]) for row in rows] == [11, 16, 21]
    assert "there is no date" in cli("sweep", path, "--vary", "t0=2020-02-30:2020-03-21").err
    assert cli("bifurcation", path, "--vary", "t0=2020-02-01:2020-03-21").err.count("outside its range") == 1


@pytest.mark.parametrize(
    ("line", "value", "written"),
    [
        (SPRING, 20, "2020-03-21 in"),
        (SPRING, 20.25, "2020-03-21 + 0.25 in"),
        (f"{SPRING} weeks", 3 / 7, "2020-03-04 in"),
    ],
)
def test_a_date_is_written_back_as_a_date(line, value, written):
    edited = with_new_values(model(*CLOCK, time=line)._spec.source, {"t0": Fraction(value)})
    assert f"t0 = {written}" in edited
    assert compartmc.parse(edited).parameters["t0"] == approx(value)

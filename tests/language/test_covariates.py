"""Covariates: `interpolate` and `steps`, their options, and the calendar that they sit on."""

import datetime
import shutil
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import compartmc
from compartmc.algebra.printing import text as printed
from tests.support import text

STEPS = "t,m\n0,1\n10,3\n15,3\n20,0\n30,2\n"
"""Its area up to t = 40 is 10 + 30 + 0 + 20."""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, content):
    with open(name, "w") as file:
        file.write(content)


def inflow(rate, time="0 to 40 days", more=""):
    """X adds up the rate."""
    return compartmc.parse(text("X = 0", "a = 1", f"-> X : a * {rate}", more, time=time))


def values_at(times, rate, time, more=""):
    m = inflow("c", time, f"definitions: | c = {rate} | {more}")
    return m.simulate(times=times, outputs=["c"])["c"].tolist()


def test_a_dated_covariate_sits_on_the_calendar():
    written("m.csv", "date,m\n2020-02-20,0\n2020-03-21,30\n")
    assert values_at([0, 5], 'interpolate("m.csv", m)', "2020-03-01 to 20") == approx([10, 15])
    assert values_at([0, 1], 'interpolate("m.csv", m)', "2020-03-01 to 2 weeks") == approx([10, 17])
    (warning,) = inflow('interpolate("m.csv", m)', "2020-03-01 to 30").diagnostics
    assert "covers only 2020-02-20 to 2020-03-21" in warning.message


@pytest.mark.parametrize("files", ["ab", "ba"])
def test_with_no_calendar_the_earliest_date_is_the_start(files):
    written("a.csv", "date,m\n2020-03-01,0\n2020-03-31,30\n")
    written("b.csv", "date,m\n2020-03-11,10\n2020-03-31,30\n")
    rate = " + ".join(f'interpolate("{name}.csv", m)' for name in files)
    assert values_at([5, 25], rate, "5 to 30 days") == approx([0 + 10, 20 + 20])


def test_a_column_of_weeks_or_years_is_converted():
    written("w.csv", "week,m\n0,0\n10,70\n")
    assert values_at([14], 'interpolate("w.csv", m)', "0 to 40 days") == approx([14])
    assert values_at([2], 'interpolate("w.csv", m)', "0 to 9 weeks") == approx([14])
    assert values_at([2], 'interpolate("w.csv", m, time_unit = "day")', "0 to 9 days") == approx([14])
    written("y.csv", "year,m\n2020,0\n2021,366\n")
    assert values_at([0], 'interpolate("y.csv", m)', "2020-03-01 to 9") == approx([60])


def test_one_place_of_a_long_file_for_each_member():
    written("m.csv", "place,day,m\nnorth,0,1\nsouth,0,5\nnorth,9,1\nsouth,9,5\n")
    flow = '-> X[p] : a * interpolate("m.csv", m, time_column = day, | where place = p)'
    m = compartmc.parse(text("X[patch] = 0", "a = 1", flow, "groups: | patch = north, south", time="0 to 9 days"))
    assert m.simulate().values[-1] == approx([9, 45])
    assert values_at([1], 'steps("m.csv", m, where "place" = "south")', "0 to 9 days") == [5]


def test_a_sheet_is_chosen_by_name():
    book = pytest.importorskip("openpyxl").Workbook()
    for title, size in (("One", 1), ("Two", 2)):
        sheet = book.create_sheet(title)
        for row in (["t", "m"], [0, size], [40, size]):
            sheet.append(row)
        sheet = book.create_sheet(f"Matrix {title}")
        for row in ([size, 0], [0, size]):
            sheet.append(row)
    book.save("b.xlsx")
    assert inflow('interpolate("b.xlsx", m, sheet = "Two")').simulate()["X"][-1] == approx(80)
    m = inflow("C[x, x]", more='groups: | g = x, y | parameters: | C[g, g] = file("b.xlsx", sheet = "Matrix Two")')
    assert m.parameters["C[y,y]"] == 2


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ('interpolate("m.csv", m, shet = "a")', "did you mean 'sheet'"),
        ('interpolate("m.csv", m, where = "a=b")', "write where state"),
        ('interpolate("m.csv", m, date_order = "x")', "dmy"),
        ('max(1, 2, sheet = "a")', "take options"),
        ("steps(1)", "takes a file and a column"),
    ],
)
def test_a_bad_option_is_refused(rate, expected):
    written("m.csv", STEPS)
    with pytest.raises(compartmc.SpecError) as caught:
        inflow(rate)
    assert expected in str(caught.value)


def test_steps_hold_each_value_until_the_next_row():
    written("m.csv", STEPS)
    m = inflow('steps("m.csv", m)')
    assert m.simulate(times=[10, 12, 25, 40])["X"] == approx([10, 16, 40, 60])
    assert not m.diagnostics
    assert values_at([0, 9.99, 10, 20, 35], 'steps("m.csv", m)', "0 to 40 days") == [1, 1, 3, 0, 2]
    assert inflow('steps("m.csv", m, t - 5)').simulate()["X"][-1] == approx(55)
    assert printed(m._spec.flows[0].rate) == 'a*steps("m.csv", "m")'


def test_steps_is_still_a_name():
    assert compartmc.parse(text("steps = 1", "a = 1", "steps -> : a * steps(t)")).compartments == ("steps",)


@pytest.mark.slow
def test_steps_in_stochastic_runs():
    """Arrivals are Poisson with mean 60, and there are none while the rate is zero."""
    written("m.csv", STEPS)
    counts = inflow('steps("m.csv", m)').simulate_stochastic(runs=400, seed=1, times=[20, 30, 40]).values[:, :, 0]
    assert (counts[:, 0] == counts[:, 1]).all()
    assert counts[:, 2].mean() == approx(60, abs=4 * (60 / 400) ** 0.5)


@pytest.mark.slow
def test_steps_in_generated_code():
    written("m.csv", STEPS)
    m = inflow('steps("m.csv", m)')
    written("m.py", m.compile("python"))
    commands = [[sys.executable, "m.py"]]
    if shutil.which("gcc"):
        written("m.c", m.compile("c"))
        subprocess.run(["gcc", "m.c", "-lm", "-o", "m"], check=True)
        commands.append(["./m"])
    for command in commands:
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
        assert [float(line.split("=")[-1]) for line in lines if line.startswith("X")] == approx([60], rel=1e-4)
    pytest.importorskip("libsbml")
    written("m.xml", m.compile("sbml"))
    assert compartmc.parse(compartmc.import_sbml("m.xml")).simulate(until=40)["X"][-1] == approx(60)


@pytest.mark.slow
@pytest.mark.parametrize("time", ["0 to 60 days", "2020-03-01 to 60"])
@pytest.mark.parametrize("function", ["interpolate", "steps"])
def test_a_dated_covariate_lines_up_with_dated_cases(function, time):
    """The covariate begins 15 days before the cases. Each day's cases are 50 times its area over that day."""
    dates = [datetime.date(2020, 2, 15) + datetime.timedelta(k) for k in range(46)]
    levels = 2.0 * (np.arange(46) % 11)
    areas = levels[:-1] if function == "steps" else (levels[:-1] + levels[1:]) / 2
    written("m.csv", "date,m\n" + "".join(f"{date},{level}\n" for date, level in zip(dates, levels)))
    cases = {"date": [str(date) for date in dates[16:]], "cases": 50 * areas[15:]}
    m = inflow(f'{function}("m.csv", m) as arrival', time, "observations: | cases ~ normal(incidence(arrival), 1)")
    assert m.fit(cases, ["a"], starts=1, intervals=False).estimates["a"] == approx(50, rel=1e-5)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("date,place,m\n2020-03-01,New York,1\n2020-03-01,Ohio,2\n", 'as in where "place" = "New York"'),
        ("place,date,m\nOhio,2020-03-01,1\nUtah,2020-03-01,2\n", 'as in where "place" = "Ohio"'),
        ("date,m\n01/03/2020,1\n02/03/2020,2\n", 'date_order = "dmy" or "mdy"'),
        ("week,m\n10,1\n11,2\n", 'time_unit = "week"'),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(content, advice):
    written("m.csv", content)
    with pytest.raises(compartmc.SpecError) as caught:
        inflow('interpolate("m.csv", m)', "2020-03-01 to 30")
    assert advice in str(caught.value)
    assert "--" not in caught.value.diagnostics[0].remedy

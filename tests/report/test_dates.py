"""Dates in the tables, summaries, plots and code of a model that has a calendar."""

import csv
import datetime
import io
import math
from fractions import Fraction

import numpy as np
import pytest

import compartmc
from compartmc.drawing.date_axis import date_marks
from compartmc.model import Timeline
from tests.support import cli, model, text

SPRING = "2020-02-01 to 2020-05-01"
CHAIN = ("A = 1000|B = 0", "a = 0.01|b = 0.1", "A -> B : a * A as onset|B -> : b * B")
PEAK = math.log(10) / 0.09
"""B is highest at log(b / a) / (b - a), or 25.58 days: on 26 February."""
SWITCHED = ("I = 1", "k = 0.1|stop = 2020-02-20", "-> I : if(t < stop, k, 0) * I as birth|I -> : 0.01 * I")


def table(output):
    return list(csv.DictReader(io.StringIO(output)))


def marks_of(axis):
    axis.figure.draw_without_rendering()
    return {label.get_text(): place for label, place in zip(axis.get_ticklabels(), axis.get_ticklocs())}


@pytest.fixture
def path(tmp_path):
    file = tmp_path / "chain.cmp"
    file.write_text(text(*CHAIN, "events:|at 2020-04-01: a = a / 2", time=SPRING))
    return file


@pytest.mark.parametrize("more", [(), ("--runs", "1", "--seed", "1")])
def test_a_table_has_a_row_for_each_day(path, more):
    rows = table(cli("simulate", path, *more).out)
    assert list(rows[0])[-4:] == ["t", "date", "A", "B"] and len(rows) == 91
    assert [(row["t"], row["date"]) for row in rows[28:30]] == [("28", "2020-02-29"), ("29", "2020-03-01")]
    assert cli("simulate", path, *more, "--json").json["dates"] == [row["date"] for row in rows]


@pytest.mark.parametrize("unit", ["hours", "weeks", "months", "years"])
def test_rows_fall_on_whole_days_in_any_unit(unit):
    dates = model(*CHAIN, time=f"{SPRING} {unit}").simulate().dates
    assert dates.tolist() == [datetime.date(2020, 2, 1) + datetime.timedelta(k) for k in range(91)]


def test_long_runs_and_weekly_counts_go_by_weeks():
    century = model(*CHAIN, time="1920-01-01 to 2020-01-01 years").simulate().dates
    weekly = model(*CHAIN, time=f"{SPRING} weeks").simulate(outputs="incidence(onset)").dates
    assert set(np.diff(century)[:-1].astype(int)) == {7} == set(np.diff(weekly)[:-1].astype(int))
    assert (str(century[-1]), str(weekly[-1])) == ("2020-01-01", "2020-05-01")


def test_times_within_a_day_and_beyond_the_calendar():
    found = model(*CHAIN, time=SPRING).simulate(times=[0, 1.25, 4e6]).to_dict()["dates"]
    assert found == ["2020-02-01T00:00:00", "2020-02-02T06:00:00", None]


def test_a_compartment_called_date_keeps_its_column(tmp_path):
    model("date = 1", "k = 1", "date -> : k * date", time=SPRING).simulate().to_csv(tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().startswith("t,calendar date,date\n0,2020-02-01,1\n")


def test_without_a_calendar_nothing_is_added():
    result = model(*CHAIN, "events:|at 60: a = a / 2").simulate()
    assert result.dates is None and "date" not in repr(result) and "event" not in repr(result)
    assert result.to_dict().keys().isdisjoint(["dates", "peak_date", "events"]) and len(result.times) == 1001


def test_a_summary_dates_peaks_and_events(path):
    summary = cli("simulate", path, "--summary").out
    assert "(2020-02-01 to 2020-05-01)" in summary and "2020-02-26" in summary
    assert "fired at t = 60 (2020-04-01)" in summary
    found = cli("simulate", path, "--json").json
    assert found["peak_time"]["B"] == pytest.approx(PEAK, abs=1e-3) and found["peak_date"]["B"] == "2020-02-26"
    assert [(each["time"], each["date"]) for each in found["events"]] == [(60, "2020-04-01")]


def test_a_failure_has_its_date():
    with pytest.raises(compartmc.ComputationError, match=r"near t = 10.5 \(2020-02-11\)"):
        model("A = 21", "c = 2", "A -> : c", time=SPRING).simulate()


def test_a_claimed_date_stands_for_its_whole_day():
    claims = "|".join(f"peak_time(B) {each}" for each in ("= 2020-02-26", "= 2020-02-27", "> 2020-02-26"))
    analysis = model(*CHAIN, f"claims:|{claims}", time=SPRING).analyze()
    found = [(claim["verdict"], claim["computed_date"]) for claim in analysis.to_dict()["claims"]]
    assert found == [("holds", "2020-02-26"), ("fails", "2020-02-26"), ("fails", "2020-02-26")]
    assert "(2020-02-26)" in repr(analysis) and analysis.to_dict()["first_date"] == "2020-02-01"


def test_a_sweep_dates_what_is_varied_and_what_is_found(tmp_path):
    switched, stops = model(*SWITCHED, time=SPRING), ["2020-02-10", "2020-03-10"]
    found = switched.sweep({"stop": stops}, "peak_time(I) + 0")
    assert found.to_dict()["varied_dates"] == {"stop": stops}
    assert found.to_dict()["output_dates"] == {"peak_time(I) + 0": stops}
    assert marks_of(found.plot().axes[0].xaxis).keys() <= {str(np.datetime64("2020-02-01") + k) for k in range(45)}
    switched.sweep({"stop": stops, "k": [0.2]}, "I", each=True).to_csv(tmp_path / "curves.csv")
    rows = table((tmp_path / "curves.csv").read_text())
    assert list(rows[1].values())[:5] == ["stop", "9", "2020-02-10", "1", "2020-02-02"]
    assert list(rows[-1].values())[:5] == ["k", "0.2", "", "90", "2020-05-01"]


def test_compared_models_share_one_calendar():
    in_weeks = model(CHAIN[0], "a = 0.07|b = 0.7", CHAIN[2], time="2020-03-01 to 2020-06-01 weeks")
    both = compartmc.compare(model(*CHAIN, time=SPRING), in_weeks, outputs="peak_time(B)")
    assert [each["output_dates"]["peak_time(B)"] for each in both.to_dict()["models"]] == ["2020-02-26", "2020-03-26"]
    panel = both.plot().axes[0]
    assert panel.lines[1].get_xdata()[[0, -1]] == pytest.approx([29, 121]) and marks_of(panel.xaxis)["Mar 2020"] == 29


def test_plots_and_reports_are_marked_with_dates(path, tmp_path):
    chain = compartmc.load(path)
    panel = chain.simulate().plot().axes[-1]
    assert panel.get_xlabel() == "date" and marks_of(panel.xaxis)["2020-02-01"] == 0
    for name in ("report.html", "report.tex"):
        chain.report(tmp_path / name)
        assert "2020-03-14" in (tmp_path / name).read_text().replace("{", "").replace("}", "")


@pytest.mark.parametrize("days", [0.2, 1, 2.5, 4, 9, 33, 100, 130, 400, 800, 2500, 40_000, 2_000_000])
@pytest.mark.parametrize("most", [4, 6, 9])
def test_any_span_gets_a_few_marks(days, most):
    timeline = Timeline(Fraction(0), Fraction(1), "day", datetime.date(2019, 12, 17).toordinal())
    marks = date_marks(timeline, 0.3, 0.3 + days, most)
    assert 2 <= len(set(marks.values())) == len(marks) <= most and min(marks) >= 0.3 and max(marks) <= 0.3 + days


@pytest.mark.parametrize("target", ["python", "r", "matlab", "c", "sbml"])
def test_generated_code_gives_the_date_of_time_zero(target):
    assert "t = 0 is the start of 2020-02-01, and t is in days" in model(*CHAIN, time=SPRING).compile(target)
    assert "Calendar" not in model(*CHAIN).compile(target)


@pytest.mark.parametrize("time", [SPRING, f"{SPRING} weeks", "2020-02-01 - 5 to 2020-05-01"])
def test_the_calendar_comes_back_from_sbml(tmp_path, time):
    pytest.importorskip("libsbml")
    original = model(*CHAIN, time=time)
    (tmp_path / "chain.xml").write_text(original.compile("sbml"))
    assert cli("import", tmp_path / "chain.xml", "-o", tmp_path / "back.cmp").status == 0
    assert compartmc.load(tmp_path / "back.cmp").simulate().dates.tolist() == original.simulate().dates.tolist()

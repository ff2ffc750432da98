"""Fits to files in the shapes that agencies publish. The counts come from SciPy's solution of the same model."""

import datetime

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import compartmc
from tests.support import SHARED, cli, needs_shared, text

pytestmark = pytest.mark.slow

MARCH = datetime.date(2020, 3, 1)


def infected(times, beta=0.4, factor=lambda t: 1):
    """The number infected by each time, among 100,000 of whom 10 are infectious at first for 5 days on average."""

    def rates(t, y):
        new = beta * factor(t) * y[0] * y[1] / 1e5
        return [-new, new - 0.2 * y[1]]

    return 99990 - solve_ivp(rates, (0, times[-1]), [99990, 10], t_eval=times, rtol=1e-9, max_step=1).y[0]


def spec(seen="poisson(rho * incidence(infection))", factor="1"):
    flows = f"S -> I @ beta * {factor} * I / 1e5 as infection | I -> R @ 0.2"
    return text("S = 99990 | I = 10 | R = 0", "beta = 0.35 | rho = 1", flows, f"observations: | cases ~ {seen}")


@pytest.fixture
def fit(tmp_path):
    def outcome(source, header, rows, *flags, estimate="beta,rho"):
        (tmp_path / "a.cmp").write_text(source)
        (tmp_path / "a.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        quick = ["--estimate", estimate, "--starts", 1, "--no-intervals", "--json"]
        return cli("fit", tmp_path / "a.cmp", tmp_path / "a.csv", *quick, *flags)

    return outcome


def estimates(outcome):
    return [each["value"] for each in outcome.json["estimates"].values()]


def date(t):
    return MARCH + datetime.timedelta(int(t))


@pytest.mark.parametrize(("title", "form"), [("week", "{}"), ("year_week", "2021-{:02}"), ("epiweek", "2021{:02}")])
def test_weeks_are_not_read_as_days_or_months(fit, title, form):
    cases = np.diff(infected(np.arange(0, 85, 7))).round()
    rows = [(form.format(week), n) for week, n in enumerate(cases, 1)]
    assert estimates(fit(spec(), f"{title},cases", rows)) == approx([0.4, 1], rel=1e-3)


def test_a_late_first_count_covers_one_interval(fit):
    times = np.arange(63, 162, 7)
    rows = zip(times[1:], (0.3 * np.diff(infected(times, 0.3))).round())
    outcome = fit(spec(), "day,cases", rows)
    assert estimates(outcome) == approx([0.3, 0.3], rel=2e-3)
    assert "The first count covers the 7 days up to day = 70" in outcome.json["description"][1]


def test_a_mean_with_three_decimals_is_not_in_thousands(fit):
    means = 0.03 * np.diff(infected(np.arange(100), 0.3))
    rows = [(day, f"{mean:.3f}" if mean >= 1 else "") for day, mean in enumerate(means, 1)]
    refused = fit(spec(), "day,cases", rows)
    assert refused.status == 2 and "a count is whole" in refused.err
    outcome = fit(spec("normal(rho * incidence(infection), 1)"), "day,cases", rows, "--set", "rho=0.05")
    assert estimates(outcome) == approx([0.3, 0.03], rel=1e-3)


@pytest.mark.parametrize("flags", [(), ("--start", "2020-03-01")])
def test_dated_cases_line_up_with_a_dated_covariate(fit, tmp_path, flags):
    (tmp_path / "m.csv").write_text("date,m\n2020-02-15,1\n2020-03-21,1\n2020-03-28,0.3\n2020-06-09,0.3")
    times = np.arange(0, 61, 3)
    cases = np.diff(infected(times, 0.5, lambda t: np.interp(t, [20, 27], [1, 0.3]))).round()
    outcome = fit(spec(factor='interpolate("m.csv", m)'), "date,cases", zip(map(date, times[1:]), cases), *flags)
    assert estimates(outcome) == approx([0.5, 1], rel=5e-3)


@pytest.mark.parametrize("shape", ["long", "wide", "differenced", "early rows", "stray separators"])
def test_running_totals_in_each_shape(fit, shape):
    times = np.arange(4, 80, 4)
    days, totals = list(map(date, times)), infected(times).round()
    long = [row for day, n in zip(days, totals) for row in ((day, "North", n), (day, "South", 7))]
    wide = [("a", "North", *totals // 2), ("b", "North", *totals - totals // 2), ("", "South", *totals)]
    header, rows, *flags = {
        "long": ("date,state,cases", long, "--where", "state=North"),
        "wide": (",".join(["part", "state", *(f"{day:%m/%d/%y}" for day in days)]), wide, "--where", "state=North"),
        "differenced": ("date,state,all", long, "--where=state=North", "--column=cases=all", "--cumulative=all"),
        "early rows": ("date,other,cases", [(date(-9), 1, ""), (date(-5), 1, ""), *long[::2]]),
        "stray separators": ("date,cases,note;", [(day, n, ";") for day, n in zip(days, totals)]),
    }[shape]
    source = spec() if shape == "differenced" else spec("poisson(rho * total(infection))")
    assert estimates(fit(source, header, rows, "--start", MARCH, *flags)) == approx([0.4, 1], rel=1e-3)


def test_a_line_list_and_a_window_from_python():
    cases = np.diff(infected(np.arange(26)).round()).astype(int)
    onsets = [date(day) for day, n in enumerate(cases, 1) for _ in range(n)]
    data = {"onset": [*onsets, None, date(3)], "ward": [1] * len(onsets) + [2, 3]}
    options = {"where": {"ward": [1, 2]}, "window": (date(2), "2020-03-25"), "start": MARCH}
    got = compartmc.parse(spec()).fit(data, "beta,rho", line_list=True, starts=1, intervals=False, **options)
    assert got.to_dict()["series"]["cases"]["observed"] == cases[1:24].tolist()
    assert got.estimates == approx({"beta": 0.4, "rho": 1}, rel=0.01) and "1 with no date" in got.description[0]


@needs_shared
@pytest.mark.parametrize(
    ("country", "start", "r0"),
    [("Guinea", "2013-12-02", 1.51), ("SierraLeone", "2014-04-23", 2.53), ("Liberia", "2014-04-14", 1.59)],
)
def test_the_estimates_of_althaus_from_the_unedited_file(tmp_path, country, start, r0):
    """Althaus (2014), PLOS Currents Outbreaks."""
    source = text(
        "S = 999999 | E = 0 | I = 1 | R = 0",
        "beta = 0.3 | k = 0.002 in [0, 1] | f = 0.6 in [0, 1]",
        "S -> E @ beta * exp(-k * t) * I / 1e6 | E -> I @ 1 / 5.3 as onset | I -> R @ 1 / 5.61 as removal",
        "infected: E, I | observations: | cases ~ poisson(1 + total(onset)) | deaths ~ poisson(f * total(removal))",
    )
    (tmp_path / "a.cmp").write_text(source)
    columns = ["--column", f"cases={country}_Cases", "--column", f"deaths={country}_Death"]
    data = SHARED / "data" / "outbreaks" / "ebola_2014_west_africa.csv"
    quick = ["--starts", 2, "--no-intervals", "--json"]
    got = cli("fit", tmp_path / "a.cmp", data, "--estimate", "beta,k,f", "--start", start, *columns, *quick).json
    assert got["r0"]["value"] == approx(r0, abs=0.011)

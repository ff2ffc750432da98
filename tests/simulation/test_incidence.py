"""incidence(flow) in runs, ensembles, sweeps, comparisons and claims, against closed forms."""

import csv
import io
import math

import numpy as np
import pytest

import compartmc
from tests.support import cli, errors, model, text

DECAY = ("A = 1000|B = 0", "k = 0.1", "A -> B : k * A as leaving")
LOGISTIC = ("S = 999|I = 1", "r = 0.2", "S -> I : r * S * I / 1000 as infection")
HALVED = "events:|at 10.3: k = k / 2"
GROWTH = ("I = 1", "k = 0.2", "-> I : k * I as birth")


def left_by(t, k=0.1):
    return 1000 * (1 - np.exp(-k * np.maximum(t, 0)))


def logistic_peak(r):
    """The curve is symmetric about log(999) / r, so the busiest unit of time is centred there."""
    return 1000 * np.tanh(r / 4), math.log(999) / r + 0.5


def test_a_column_counts_from_the_row_before_and_starts_at_zero():
    result = model(*DECAY).simulate(outputs=["incidence(leaving)", "total(leaving)", "incidence(leaving) / 2 + B"])
    assert result.times.tolist() == list(range(101))
    daily = left_by(result.times) - left_by(result.times - 1)
    assert result["incidence(leaving)"][0] == 0
    assert result["incidence(leaving)"] == pytest.approx(daily, rel=1e-5)
    assert result["total(leaving)"] == pytest.approx(left_by(result.times), rel=1e-7)
    assert result["incidence(leaving) / 2 + B"] == pytest.approx(daily / 2 + left_by(result.times), rel=1e-7)
    assert "counted per day" in repr(result)


@pytest.mark.parametrize(("times", "opening"), [([20, 27, 30], 13), ([3, 10], 0), ([50], 49)])
def test_a_late_first_row_covers_one_interval(times, opening):
    result = model(*DECAY).simulate(times=times, outputs="incidence(leaving)")
    assert result["incidence(leaving)"] == pytest.approx(np.diff(left_by(np.array([opening, *times]))), rel=1e-6)


def test_the_summary_and_the_plot_say_how_long_an_interval_is():
    result = model(*DECAY).simulate(points=21, outputs="incidence(leaving)")
    assert "counted per 5 days" in repr(result)
    panel = result.plot().axes[-1]
    assert panel.get_ylabel().endswith("per 5 days") and panel.lines[0].get_xdata()[0] == 5
    cut = model(*DECAY).simulate(until=20.5, outputs="incidence(leaving)")
    assert "last interval is shorter" in repr(cut) and cut.plot().axes[-1].lines[0].get_xdata()[-1] == 20


def test_a_grouped_flow_is_added_up_and_an_index_is_refused():
    source = "groups:\n age = young, old\n" + text(
        "A[age] = [1000, 500]|B[age] = 0", "k[age] = [0.1, 0.3]", "A[a] -> B[a] : k[a] * A[a] as leaving"
    )
    grouped = compartmc.parse(source)
    found = grouped.simulate(times=[0, 2, 4], outputs="incidence(leaving)")["incidence(leaving)"]
    times = np.array([0, 2, 4])
    assert found[1:] == pytest.approx(np.diff(left_by(times) + left_by(times, 0.3) / 2))
    with pytest.raises(compartmc.SpecError, match="takes no index"):
        grouped.simulate(outputs="incidence(leaving[old])")


def test_claims_count_the_last_unit_of_time():
    height, when = logistic_peak(0.2)
    claims = [
        f"peak(incidence(infection)) = {height:.6f} within 0.00001",
        f"peak_time(incidence(infection)) = {when:.5f} within 0.001",
        "value(incidence(infection), 30) = value(I, 30) - value(I, 29)",
        "value(incidence(infection), 0.25) = value(I, 0.25) - 1",
        "peak(incidence(infection)) = 50.00",  # the greatest rate, which no whole day keeps up
    ]
    found = model(*LOGISTIC, "claims:|" + "|".join(claims)).analyze().to_dict()["claims"]
    assert [claim["verdict"] for claim in found] == ["holds"] * 4 + ["fails"]


def test_an_incidence_alone_has_no_single_value():
    (error,) = errors(text(*DECAY, "claims:|incidence(leaving) = 3"))
    assert error.code == "E501" and "peak(incidence(leaving))" in error.remedy


def test_a_name_of_the_user_wins():
    own = model("incidence = 1000|B = 0", "k = 0.1", "incidence -> B : k * incidence as leaving")
    asked = ["final(incidence)", "final(incidence(t) / incidence(0))", "final(incidence(leaving))"]
    found = own.sweep({"k": [0.01]}, asked)
    last_day = left_by(100, 0.01) - left_by(99, 0.01)
    assert [found[each][0] for each in asked] == pytest.approx([1000 / math.e, 1 / math.e, last_day])


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 150])
def test_sweeps_find_smooth_peaks_and_those_at_an_event(count):
    rates = np.linspace(0.1, 0.9, count)
    found = model(*LOGISTIC).sweep({"r": rates}, ["peak(incidence(infection))", "peak_time(incidence(infection))"])
    heights, times = logistic_peak(rates)
    assert found["peak(incidence(infection))"] == pytest.approx(heights, rel=1e-7)
    assert found["peak_time(incidence(infection))"] == pytest.approx(times, abs=1e-3)
    asked = ["peak(incidence(birth))", "peak_time(incidence(birth))", "value(incidence(birth) / I, 5)"]
    found = model(*GROWTH, "events:|at 10.3: k = 0").sweep({"k": rates}, asked)
    # Births stop at 10.3, and the unit of time that ends then has more than any before or after it.
    assert found[asked[0]] == pytest.approx(np.exp(10.3 * rates) - np.exp(9.3 * rates), rel=1e-6)
    assert found[asked[1]] == pytest.approx(10.3, abs=1e-5)
    assert found[asked[2]] == pytest.approx(1 - np.exp(-rates), rel=1e-7)


def test_a_short_burst_is_counted_whole():
    burst = model("A = 0", "c = 40", "-> A : if(20 < t and t < 20.1, c, 0) as arrival")
    assert burst.sweep({"c": [40]}, "peak(incidence(arrival))")["peak(incidence(arrival))"] == pytest.approx([4])


def test_a_sweep_gives_a_family_of_incidence_curves():
    found = model(*DECAY).sweep({"k": [0.05, 0.1]}, ["incidence(leaving)", "B"])
    for k, curve, sizes in zip([0.05, 0.1], found["incidence(leaving)"], found["B"]):
        assert curve == pytest.approx(left_by(found.times, k) - left_by(found.times - 1, k), rel=1e-5)
        assert sizes == pytest.approx(left_by(found.times, k), rel=1e-6)


def test_the_elasticity_of_a_peak():
    found = model(*LOGISTIC).sensitivity("peak(incidence(infection))").to_dict()["outputs"]
    assert found["peak(incidence(infection))"]["r"]["elasticity"]["value"] == pytest.approx(0.1 / math.sinh(0.1), 1e-5)


def test_many_deterministic_runs():
    rates, times = np.array([0.1, 0.2]), np.array([7.0, 14, 21])
    for keep in (False, True):
        runs = model(*DECAY).simulate_many(
            {"k": rates}, times=times, outputs=["incidence(leaving)", "k * A"], keep=keep
        )
        weekly = left_by(times, rates[:, None]) - left_by(times - 7, rates[:, None])
        assert runs.to_dict()["mean"]["incidence(leaving)"] == pytest.approx(weekly.mean(axis=0), rel=1e-6)
    assert runs.values.shape == (2, 3, 2) and runs.outputs["incidence(leaving)"] == pytest.approx(weekly, rel=1e-6)
    assert runs.outputs["k * A"] == pytest.approx(rates[:, None] * runs.values[:, :, 0])


@pytest.mark.parametrize(("method", "more"), [("ssa", ""), ("ssa", HALVED), ("tau", "events:|when B > 50: k = k / 2")])
def test_stochastic_counts_are_the_firings_of_the_same_runs(method, more):
    decay, options = model(*DECAY, more), {"runs": 3, "seed": 4, "times": range(0, 30, 3), "method": method}
    runs = decay.simulate_stochastic(outputs=["incidence(leaving)", "total(leaving)"], **options)
    assert (runs.values == decay.simulate_stochastic(**options).values).all()
    assert (runs.outputs["total(leaving)"] == runs.values[:, :, 1]).all() and runs.values[:, -1, 1].min() > 500
    assert (runs.outputs["incidence(leaving)"] == np.diff(runs.values[:, :, 1], prepend=0)).all()


def test_stochastic_arrivals_are_poisson():
    arrivals = model("A = 0", "c = 2|d = 1", "-> A : c as arrival|A -> : d * A", time="0 to 1000 days")
    counts = arrivals.simulate_stochastic(seed=1, outputs="incidence(arrival)").outputs["incidence(arrival)"][0, 1:]
    assert counts.mean() == pytest.approx(2, abs=0.18) and counts.var() == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize(("output", "cause"), [("R_eff", "R_eff"), ("k * A", "k, which events change")])
def test_what_many_runs_cannot_give_is_refused_by_name(output, cause):
    with pytest.raises(compartmc.SpecError, match=cause):
        model(*DECAY, HALVED).simulate_stochastic(outputs=output)


def test_the_command_line(tmp_path):
    first, second = tmp_path / "first.cmp", tmp_path / "second.cmp"
    first.write_text(text(*LOGISTIC))
    second.write_text(text(*DECAY))
    piped = cli("simulate", second, "--runs", "2", "--seed", "1", "--output", "incidence(leaving)", "--output", "A / 7")
    rows = list(csv.DictReader(io.StringIO(piped.out)))
    assert sum(int(row["incidence(leaving)"]) for row in rows if row["run"] == "2") == int(rows[-1]["B"])
    asked = ("compare", first, second, "--output", "peak(incidence(infection))")
    found = [each["outputs"]["peak(incidence(infection))"] for each in cli(*asked, "--json").json["models"]]
    assert found == [pytest.approx(logistic_peak(0.2)[0]), None]
    assert "second has no peak(incidence(infection)): unknown flow" in cli(*asked).out
    assert "E201" in cli("compare", first, second, "--output", "peak(Z)").err

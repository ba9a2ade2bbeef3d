"""A report leaves the values alone, and says no more than its own tables do."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jaxcoint as jc
from jaxcoint._data import grows_by_percents
from jaxcoint._methods.full_report import effort, verdict
from jaxcoint._methods.full_report.equations import identified

US = jc.datasets.us_macro()


@pytest.fixture(autouse=True, scope="module")
def _few_draws():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(effort, "_BUDGET", 0)
        yield


def walks(rows, series, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, series)).cumsum(axis=0)


def noise(*shape):
    return np.random.default_rng(1).normal(size=shape)


def tied(rows=120):
    values = walks(rows, 2)
    values[:, 0] = values[:, 1] + noise(rows)
    return values


def words(report):
    return " ".join(report.summary().split())


def printed_gap(report, **terms):
    """Work out the first section's equation from its text."""
    left, right = re.search(r"keeps closing:\s+- (.*?) = (.*?)\n\n", report.summary(), re.DOTALL).groups()
    data = report.results["data"]
    values = dict(data.items()) | {"trend": np.arange(1, len(data) + 1)} | terms
    return data[left] - eval(re.sub(r"(\d) ([a-z])", r"\1 * \2", " ".join(right.split())), values)


def test_an_unusual_date_is_set_aside_in_every_series_and_no_value_changes():
    plain = np.log(US.loc["1984":"2007", ["realgdp", "realcons"]]).assign(unemp=US["unemp"])
    reports = []
    for jump in ([-0.09, -0.1, 9], [0.02, 0, 20]):
        data = plain.copy()
        data.loc["2007Q1"] += jump
        reports.append(found := jc.report(data, lags=2))
        np.testing.assert_array_equal(found.results["data"], data)
        assert f"{data['unemp'].max():.5g}" in found.summary() and "unemp at 2007Q1" in found.changes[0]
        assert list(found.results["exog"]) == ["impulse_2007Q1", "impulse_2007Q2", "impulse_2007Q3"]
    first, second = (x.results for x in reports)
    np.testing.assert_allclose(first["rank"].statistics, second["rank"].statistics, rtol=1e-6)
    np.testing.assert_allclose(first["forecast"].mean, second["forecast"].mean, rtol=1e-6)
    pd.testing.assert_frame_equal(first["orders"].table, second["orders"].table)


@pytest.mark.parametrize("lags", ["auto", "bic", 3])
@pytest.mark.parametrize("row", [0, 1, 4, 118])
def test_an_unusual_date_near_an_end(row, lags):
    data = walks(120, 2)
    data[row] += 80
    found = jc.report(data, lags=lags)
    assert f"y1 and y2 at row {row + 1}." in found.changes[0] and found.rank == 0
    assert ("forecast" in found.skipped) == (row + found.results["rank"].lags >= 120)


def test_stable_series_are_not_called_unrelated_walks():
    found = jc.report(US.loc["1959Q2":, ["unemp", "infl"]])
    assert found.results["orders"].orders.tolist() == [0, 0] and found.rank < 2
    assert "undecided: each series is stable by its own test" in found.finding and found.undecided
    assert "not their levels" not in words(found) and "keeps closing" not in words(found)


def test_a_count_that_most_variants_reject_is_undecided():
    values = walks(300, 2)
    values[:, 0] = values[:, 1] + noise(300)
    found = jc.report(values, lags=2)
    unrelated = jc.sensitivity(walks(300, 2), max_lags=4, bootstrap=None)
    doubted = replace(found, results=found.results | {"by_lag": unrelated})
    assert not found.undecided and "undecided: the test counts 1, but 8 of its 8" in doubted.finding


def test_the_equation_is_whole_and_each_series_has_one_verdict():
    found = jc.report(US.loc["1984":"2007", ["realgdp", "realcons", "realinv"]], log=True)
    gap = printed_gap(found)
    assert abs(gap.mean()) < 0.1 * gap.std()
    pvalues = found.results["each_series"].table.set_index(["test", "series"])["pvalue"]
    intervals = found.results["intervals"]
    assert pvalues["weak_exogeneity", "realcons"] <= 0.05
    assert intervals.alpha_lower.loc["realcons"].item() < 0 < intervals.alpha_upper.loc["realcons"].item()
    assert "We find that for realinv. For realcons it is undecided" in words(found)


@pytest.mark.parametrize("case", ["restricted_constant", "constant", "restricted_trend", "trend"])
def test_the_printed_equation_gives_the_gap_far_from_zero_too(case):
    found = jc.report(tied() * [1, 3] + [5e4, 2e5], deterministic=case)
    gap = identified(found.results).gap
    np.testing.assert_allclose(printed_gap(found)[gap.index], gap, atol=0.03 * gap.std())
    assert abs(gap.mean()) < 0.1 * gap.std()


def test_the_equation_has_the_terms_of_a_trend_break():
    after = np.maximum(np.arange(1, 121) - 60, 0)
    found = jc.report(tied() + np.outer(0.5 * after + 8 * (after > 0), [1, 0]), trend_breaks=[61])
    gap = printed_gap(found, trend_61=after, shift_61=after > 0)
    assert abs(gap[:60].mean()) < 0.2 and abs(gap[60:].mean()) < 0.2 and gap.std() < 1.2


def test_the_trend_stays_unless_growth_is_shown_to_be_small():
    prices = jc.report(US[["cpi", "m1"]], log=True)
    assert prices.results["trend"].pvalue > 0.05 and "no steady growth" not in words(prices)
    assert prices.results["rank"].deterministic == "restricted_trend"
    assert jc.report(tied()).results["rank"].deterministic == "restricted_constant"


def test_several_relations_get_no_equation():
    income, short, long = walks(200, 3).T
    data = pd.DataFrame({"money": income - long, "income": income, "short": short, "long": long})
    data["inflation"] = short
    data[["money", "inflation"]] += noise(200, 2)
    found = jc.report(data)
    assert found.finding.startswith("We find 2 long-run relations")
    assert "money =" not in words(found) and "Any mix of several relations" in words(found)


@pytest.mark.parametrize("outlier", [0, 70])
def test_a_shift_that_hides_a_relation_is_found(outlier):
    values = tied()
    values[15, 0] += outlier
    values[60:, 0] += 10
    found = jc.report(values)
    assert (found.results["unshifted"].rank, found.rank) == (0, 1) and "shift at row 61" in found.finding
    assert printed_gap(found, shift_61=np.arange(120) >= 60)[16:].std() < 1.2
    exec(found.code, variables := {"data": values})
    assert replace(found, results={x: variables[x] for x in found.results}).summary() == found.summary()


def test_a_shift_in_unrelated_series_makes_no_relation():
    values = walks(120, 2)
    values[60:, 0] += 10
    found = jc.report(values)
    assert found.finding.startswith("We find no") and not found.results["rank"].level_shifts


def test_growth_by_percents_is_sent_to_logarithms_first():
    logs = (0.2 + 0.04 * noise(50, 2)).cumsum(axis=0)
    found = jc.report(np.exp(logs))
    assert found.finding.startswith("Take logarithms of y1 and y2 first.") and "undecided" in found.finding
    assert "strong" not in words(found) and list(found.results["data"]) == ["y1", "y2"]
    assert "logarithms" not in jc.report(np.exp(logs), log=True).finding
    orders = jc.integration_orders(np.exp(logs[:, :1]), bootstrap=None)
    assert orders.warnings[0].startswith("Take logarithms of 'y1' first")


def test_growth_by_percents_is_told_from_growth_by_amounts():
    steps = noise(200, 100)
    assert all(grows_by_percents(np.exp(sign * (0.1 + 0.03 * x).cumsum())) for x in steps for sign in (1, -1))
    assert not any(grows_by_percents(10 + (1 + x).cumsum()) for x in steps)


def test_an_explosive_model_is_undecided():
    bubble = lfilter([1], [1, -1.15], noise(80))
    found = jc.report(np.c_[walks(80, 1)[:, 0] - bubble, -bubble], lags=1)
    assert "undecided: the fitted model explodes" in found.finding


def test_a_report_survives_pickle_after_it_is_shown():
    found = jc.report(tied())
    text = str(found)
    page = found.to_html()
    again = pickle.loads(pickle.dumps(found))
    assert (str(again), again.to_html()) == (text, page)


@pytest.mark.parametrize("names", [["self", "data", "c"], [0, 1, 2], [7, "b", 2.5]])
def test_any_names_run_and_so_does_the_code(names):
    values = walks(150, 3)
    data = pd.DataFrame(np.c_[values[:, 0].cumsum(), np.exp(values[:, 1] / 20), values[:, 2]], columns=names)
    for log, frame in (([names[1]], data), ([names[0]], data.iloc[:, [1, 2]].set_axis(names[:2], axis=1))):
        found = jc.report(frame, log=log)
        exec(found.code, variables := {"data": frame})
        pd.testing.assert_frame_equal(variables["data"], found.results["data"], check_column_type=False)
        assert variables["rank"].to_json() == found.results["rank"].to_json()
        assert (f"change in {names[0]}" in variables["data"]) == (frame is data)


def test_the_code_takes_dates_from_a_column():
    data = pd.DataFrame(np.exp(tied() / 20), columns=["a", "b"])
    data["date"] = pd.date_range("2020-01-01", periods=120)
    found = jc.report(data, log=True)
    exec(found.code, variables := {"data": data})
    np.testing.assert_array_equal(variables["rank"].pvalues, found.results["rank"].pvalues)


def test_logarithms_are_advised_for_every_growing_series():
    data = jc.datasets.us_macro()[["realgdp", "realcons", "tbilrate"]]
    assert verdict.needing_logs({"data": data}) == ["realgdp", "realcons"]

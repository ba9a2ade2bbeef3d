"""Many systems at once."""

import numpy as np
import pandas as pd
import pytest
from conftest import walks
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

import jaxcoint as jc
from jaxcoint._runtime import compilation

OPTIONS = {"lags": 2, "seed": 4, "bootstrap": jc.Bootstrap(draws=199, bias_draws=49)}


def test_pairs_equal_single_tests_and_bad_ones_get_a_status():
    data = pd.DataFrame(walks(60, 3), columns=list("abc"))
    data = data.assign(
        near=data["a"] + np.random.default_rng(1).normal(size=60),
        flat=1.0,
        hole=data["b"].mask(data.index == 9),
        twin=2 * data["c"] + 1e7,
        lag=data["b"].shift(fill_value=0),
    )
    before = compilation.compiling.cache_info().misses
    table = jc.screen(data, **OPTIONS).set_index("system")
    assert compilation.compiling.cache_info().misses <= before + 1 and len(table) == 28
    statuses = table.loc[["a, flat", "a, hole", "c, twin", "b, lag"], "status"].tolist()
    assert statuses == [
        "constant series",
        "missing or infinite values",
        "collinear or explosive",
        "collinear or explosive",
    ]
    good = table[table["status"] == "ok"]
    assert len(good) == 13 and table["pvalue"].count() == 13 and good["pvalue"].idxmin() == "a, near"
    for system, row in good.iterrows():
        single = jc.rank_test(data[system.split(", ")], ranks=[0], **OPTIONS)
        assert_allclose(
            [row["statistic"], row["pvalue"], row["asymptotic_pvalue"]],
            [single.statistics[0], single.pvalues[0], single.asymptotic_pvalues[0]],
        )
    assert_allclose(good["adjusted_pvalue"], multipletests(good["pvalue"], method="fdr_bh")[1])


def test_windows_and_stacks():
    data = walks(100, 2)
    windows = jc.screen(data, window=60, step=20, ranks=None, **OPTIONS)
    stack = jc.screen(np.stack([data[i : i + 60] for i in (0, 20, 40)]), ranks=None, **OPTIONS)
    assert windows["end"].tolist() == ["row 60"] * 2 + ["row 80"] * 2 + ["row 100"] * 2
    assert windows["pvalue"].equals(stack["pvalue"])
    last = jc.rank_test(data[40:], **OPTIONS)
    assert windows["pvalue"].tolist()[-2:] == last.pvalues.tolist() and windows["rank"].iloc[-1] == last.rank


def test_each_triple_chooses_its_lags(denmark):
    table = jc.screen(denmark.assign(flat=0.0), size=3, lags="hq", max_lags=2, bootstrap=None)
    assert (table["status"] == "ok").sum() == 4
    for row in table[table["status"] == "ok"].itertuples():
        single = jc.rank_test(denmark[row.system.split(", ")], lags="hq", max_lags=2, bootstrap=None)
        assert (row.lags, row.statistic) == (single.lags, pytest.approx(single.statistics[0]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 5}, "from 2 to 4"),
        ({"window": 8}, "Too few rows"),
        ({"data": walks(30, 320), "size": 3}, "limit is 5,000,000"),
    ],
)
def test_refusals(denmark, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.screen(**{"data": denmark, "lags": 2} | options)


def test_each_system_takes_the_rows_that_it_has():
    data = pd.DataFrame(walks(120, 6), pd.bdate_range("2021-01-01", periods=120), list("abcdef"))
    data.iloc[[10, 50]] = data.iloc[:30, 1] = data.iloc[[70, 119], 2] = np.nan
    data.iloc[40:70, 3] = data.iloc[6:, 4] = np.nan
    exog = pd.Series(walks(120, 1, 1)[:, 0], data.index)
    table = jc.screen(data, exog=exog, **OPTIONS).set_index("system")
    assert table.loc[["a, d", "a, e", "b, e"], "status"].tolist() == [
        "missing or infinite values",
        *["too few rows"] * 2,
    ]
    assert table.loc["b, c", ["start", "end", "nobs"]].tolist() == ["2021-02-12", "2021-06-16", 85]
    for system in ("a, b", "a, c", "b, c", "a, f"):
        single = jc.rank_test(data[system.split(", ")].dropna(), exog=exog, ranks=[0], **OPTIONS)
        assert_allclose(
            table.loc[system, ["statistic", "pvalue"]].tolist(), [*single.statistics, *single.pvalues]
        )

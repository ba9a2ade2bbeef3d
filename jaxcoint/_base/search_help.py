"""What the options mean in the tests that search, where that differs from `HELP`."""

_SHARED = {
    "lags": "The order in levels, which is one more than the lagged differences.",
    "bootstrap": "The bootstrap's settings, or None for the statistic alone.",
    **dict.fromkeys(
        ("exog", "restricted_exog", "level_shifts", "trend_breaks", "max_lags"), "Not for this test."
    ),
}

SEARCH_HELP = {
    "gregory_hansen": _SHARED
    | {
        "data": "(time, series) in levels, oldest row first. The first series is the dependent one.",
        "model": 'What shifts. `"level"` is the constant, `"level_with_trend"` the constant beside a trend, '
        'and `"regime"` the constant and the slopes.',
        "statistic": '`"adf"` is the residuals\' t-ratio with lags. `"z_t"` and `"z_alpha"` use a long-run '
        "variance, so `lags` is then only the order of the VAR that makes the draws.",
        "seasons": "The number of seasons. Their means are taken out of the data, and of each draw.",
        "deterministic": "Not for this test: `model` sets the terms.",
    },
    "threshold": _SHARED
    | dict.fromkeys(("deterministic", "seasons"), "Not for this test.")
    | {
        "data": "(time, 2) in levels, oldest row first.",
        "null": '`"linear"` takes the series to be cointegrated, and tests whether they adjust alike on both '
        'sides of any threshold. `"no_cointegration"` tests against adjustment outside a band.',
        "beta": "The two weights of the spread, such as `[1, -1]`, or by name. The default is Johansen's "
        "estimate. For a band, a spread that you give should have its equilibrium near zero.",
    },
    "i2": _SHARED
    | {
        "lags": "The order of the VAR in levels, at least 2.",
        "statistic": '`"lr"` is the likelihood ratio. `"two_step"` is quicker, and has the same limit.',
        "deterministic": '`"restricted_trend"` allows linear trends in every direction, and no quadratic '
        "ones.",
        "bootstrap": "The bootstrap's settings, or None for asymptotic inference only. Cells with I(2) "
        "trends get no bias correction.",
    },
}

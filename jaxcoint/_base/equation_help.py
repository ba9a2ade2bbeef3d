"""What the options mean in the unit root and single-equation tests, where that differs from `HELP`."""

_SHARED = {
    "data": "(time, series) in levels, oldest row first. The first series is the dependent one.",
    "deterministic": 'The terms of the regression. `"trend"` is a constant and a linear trend.',
    "seasons": "The number of seasons. Their means are taken out of the data, and of each draw.",
    "bandwidth": "The autocovariances in the long-run variance, with Bartlett's weights. The default is "
    "chosen by the rule of Newey and West (1994).",
    **dict.fromkeys(("exog", "restricted_exog", "level_shifts", "trend_breaks"), "Not for this test."),
}
_ORDER = (
    "The order in levels, which is one more than the lagged differences, or the criterion that chooses it."
)
_OF_DRAWS = "The order of the VAR that makes the draws, or the rule that chooses it."

EQUATION_HELP = {
    "unit_root": _SHARED
    | {
        "data": "One series, or (time, series), in levels and with the oldest row first.",
        "statistic": '`"adf"` and `"dfgls"` test the null of a unit root. `"union"` rejects it if either '
        'does, with or without the trend, and allows for that search. `"kpss"` tests the null of '
        "stationarity.",
        "lags": f'{_ORDER} `"auto"` is the modified AIC of Ng and Perron (2001). KPSS has lags only in its '
        f"draws.",
    },
    "engle_granger": _SHARED | {"lags": f'{_ORDER} `"auto"` is BIC.'},
    "phillips_ouliaris": _SHARED
    | {
        "statistic": '`"z_t"` and `"z_alpha"` correct the residuals\' t-ratio and root. `"p_u"` and `"p_z"` '
        'are ratios of variances, and only `"p_z"` does not depend on which series comes first.',
        "lags": _OF_DRAWS,
    },
    "bounds": {name: _SHARED[name] for name in ("data", "level_shifts", "trend_breaks")}
    | {
        "orders": "Each series' order in levels, as a list or by name. A regressor of order 0 enters as its "
        "present level alone. The default chooses them.",
        "lags": "One order for all series, or the criterion by which each series' last lags are dropped. "
        '`"auto"` is BIC.',
        "deterministic": 'The cases 1 to 5 of Pesaran, Shin and Smith. "Restricted" means inside the '
        "relation.",
    },
    "combined": _SHARED
    | {
        "statistic": '`"all"` combines the tests of Engle and Granger, Johansen, Banerjee and Boswijk. '
        '`"eg_j"` '
        "combines the first two.",
        "lags": f'{_ORDER} `"auto"` is the HQ criterion of the VAR.',
    },
    "long_run": _SHARED
    | {
        "method": '`"dols"` adds the regressors\' lagged and future changes. `"fmols"` corrects by their '
        "long-run covariance with the errors.",
        "lags": 'For DOLS, one more than the regressors\' lagged differences. `"auto"` takes the fourth root '
        "of the rows as those. A number is also the order of the VAR that makes the draws.",
        "leads": "For DOLS, the regressors' future differences. The default is as many as the lagged ones.",
        "values": "The regressors' coefficients under the null: one number, or one for each in a list or by "
        "name.",
        "assume_relation": "Give intervals and p-values without testing for the relation, if you have shown "
        "it in another way.",
        "max_lags": "The longest order of the VAR that makes the draws.",
    },
}

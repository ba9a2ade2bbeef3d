"""What each shared option means, for docstrings and for the command line."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

HELP = {
    "data": "(time, series) in levels, oldest row first: pandas, polars, NumPy or JAX.",
    # The model
    "lags": 'The order k of the VAR in levels, at least 1, or the rule that chooses it. `"auto"` is made '
    'for the size and power of the tests. `"aic"`, `"bic"` and `"hq"` are the usual criteria, which often '
    "take too few lags for a test.",
    "max_lags": "The longest order that may be chosen. The default depends on the sample.",
    "deterministic": 'Where a constant and a trend stand. "Restricted" means inside the relations.',
    "seasons": "The number of seasons, for centred seasonal dummies.",
    "exog": "Fixed regressors outside the relations. Row t enters the equation of row t.",
    "restricted_exog": "Fixed regressors inside the relations. Row t enters the equation of row t.",
    "level_shifts": (
        "Dates at which the level of the series shifts: the first of each new regime. Rows without dates "
        "count from 1, and in a study from the first effective observation. The rank test also takes "
        '`"unknown"`, and then searches for one date.'
    ),
    "trend_breaks": "The same for a change of both level and trend.",
    # Tests
    "weakly_exogenous": (
        "Series that are taken to adjust to no relation, and not to cointegrate among themselves. The "
        "others are modelled given these, and bound the rank."
    ),
    "trim": "In a search, the least share of the rows that a regime must have.",
    "adaptive": "Weigh each row by an estimate of its volatility, which gains power when that changes.",
    "bandwidth": (
        "For the adaptive test: the standard deviation of the volatility's kernel, as a share of the "
        "sample. The default is chosen by cross-validation, also in each draw. inf makes the volatility "
        "constant."
    ),
    "start": "The share of the sample that the first recursive estimate uses.",
    "finite_sample_correction": (
        "Centre the statistic with Bykhovskaya and Gorin's correction, for comparing it with their "
        "table. The p-value stays the same."
    ),
    "statistic": '`"trace"` tests rank r against full rank, and `"max_eigenvalue"` against r + 1.',
    "detrend": '`"ols"` is Johansen\'s test, and `"gls"` that of Saikkonen and Luetkepohl (2000).',
    "bartlett": "Add Johansen's (2002) small-sample correction.",
    "ranks": "The null ranks to test. None is all, from 0 to p - 1.",
    "rank": "The cointegration rank, which is taken as given.",
    "H": "The matrix in beta = H phi, or a list with one matrix (or None) per vector. It has a row for each "
    "series, which leaves the restricted terms free, or a row for each of those too.",
    "restrictions": "Equations in the series' names, `const` and `trend` that every vector obeys, such as "
    '`"lrm + lry = 0"`; or one list of equations per vector.',
    "known": "Vectors, as columns, that lie in the cointegrating space. The others are free.",
    "A": "The matrix in alpha = A psi, with a row for each series; or a list with one matrix (or None) per "
    "column of alpha.",
    "alpha_restrictions": 'Equations that every column of alpha obeys, such as `"ide = 0"`; or one list '
    "of equations per column.",
    "estimator": '`"iterative"` iterates even where a closed form exists.',
    "double": "Use the fast double bootstrap, which holds its size better in a short sample with slow "
    "adjustment. It takes much longer, and no cure acts with it.",
    "order": "The residual lags in the autocorrelation and ARCH tests. The default is 4, or a year of "
    "seasons, as far as the sample allows.",
    "portmanteau_order": "The residual lags in the portmanteau test. The default is 12 to 24 more than the "
    "model's lags.",
    "level": "The significance level.",
    "bootstrap": "The bootstrap's settings, or None for asymptotic inference only.",
    # The bootstrap
    "draws": 'Bootstrap samples per hypothesis, or `"auto"` for as many as the decision needs. A screen of '
    'more than 500 systems takes `"auto"` unless you give a number.',
    "resample": '`"wild"` multiplies each residual by a random weight, and stays valid when the variance '
    'changes. `"iid"` draws residuals with replacement.',
    "cures": "Change the draws where the data show a fault that would mislead the usual ones, such as a "
    "change of variance. The summary says when that happens.",
    "weights": "The law of the wild weights. The search for a trend break takes Rademacher's by default.",
    "estimates": '`"restricted"` estimates everything under the null. `"unrestricted"` takes the short-run '
    "coefficients and residuals from the unrestricted VAR, as Swensen (2006) does.",
    "recursion": '`"zero"` starts at zero without deterministic terms, and `"full"` keeps both. `"auto"` is '
    "zero for rank tests with a restricted constant or trend and no other regressors, by OLS or with breaks.",
    "bias_correction": '`"bab"` (bootstrap-after-bootstrap) removes the bias of the short-run coefficients. '
    'If that makes the model explosive, `"switching"` drops the correction and `"root_correction"` '
    "shrinks it.",
    "bias_draws": "Samples that estimate the bias.",
    "correct_alpha": "Correct the bias of the adjustment coefficients too.",
    "solver": '`"auto"` solves draws from their moments, and redoes by QR those that lose precision. `"qr"` '
    "solves every draw by QR.",
    "precision": 'The floating-point type. `"float32"` suits GPUs that are slow in float64.',
    "backend": '`"auto"` runs a job in NumPy if compiling it would cost more time than it saves, and '
    "otherwise with JAX. Both use the same random numbers.",
    # After the rank
    "normalize": (
        "The series, one per relation, whose rows of beta are set to the identity. The default is the "
        "first that allow it."
    ),
    "horizon": "The last period after the shock. Period 0 is that of the shock.",
    "shocks": (
        '`"cholesky"` shocks are uncorrelated, of one standard deviation, and move no earlier series at '
        'once. `"generalised"` ones move one series by a standard deviation, and the others as usual for '
        'that. `"plain"` ones add 1 to one equation. A `Structure` identifies shocks by zeros.'
    ),
    "cumulative": "Add the responses up over the horizons. That suits series which are flows or growth "
    "rates.",
    "origin": "The date of the last row to use. The model is estimated again on the rows up to it, and a "
    "rule for the lag order sees only those. The rank is kept.",
    "origins": "The number of origins, which end one row before the data do. The default is a third of the "
    "rows, and at most 40.",
    "steps": "The number of periods to forecast.",
    "bands": "The settings of the bootstrap bands, or None for no bootstrap.",
    "block_length": (
        "The residuals in a block. The default is twice the cube root of the number of observations."
    ),
    "interval": (
        '`"percentile"` takes quantiles of the draws. `"hall"` reflects the draws\' errors about the '
        "estimate."
    ),
    "caused": "The series whose equations are tested.",
    "causing": "The series whose lags are tested. The default is all others.",
    # Screens and studies
    "size": "Test every group of this many columns. The default is pairs, or all columns with a window.",
    "window": "Test rolling windows of this many rows.",
    "step": "The rows from one window to the next.",
    "fdr": "How adjusted p-values control the false discovery rate: Benjamini-Hochberg, or "
    "Benjamini-Yekutieli, which holds under any dependence.",
    "against": "Test only the systems that hold this series, such as an index. It stands last in each.",
    "systems": 'Test only these systems, such as `[("A", "B"), ("A", "C")]`.',
    "groups": "Test only within groups, such as sectors. It maps each series to its group, or each group "
    "to a list of series.",
    "holdout": "Keep the last rows out of the tests, and report how each spread behaved in them. It is a "
    "number of rows, or a share below 1.",
    "replications": "The number of simulated samples.",
    "out": "A folder for checkpoints. Run again, an interrupted job resumes from it.",
    # Running
    "seed": "Fixes the random numbers, on any number of cores, devices or processes.",
    "device": 'Where to compute. `"auto"` takes an accelerator only for a job that repays compiling for it. '
    "A kind that is not there falls back to the CPU, and the result says so.",
    "progress": "Show a progress bar on standard error if the run is long.",
}

# For the functions that go on from an earlier result
SEQUEL_HELP = {
    "data": f"{HELP['data']} Or the result of `rank_test` or `fit`, whose data, terms, lag order and rank "
    "are then the defaults.",
}
CASE_HELP = {
    "deterministic": 'The larger case, which is taken to hold. The null is the one before it among `"none"`, '
    '`"restricted_constant"`, `"constant"`, `"restricted_trend"` and `"trend"`.',
}
_PARAMETERS = re.compile(r"^Parameters\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", re.MULTILINE | re.DOTALL)


def documented_with(meanings: Mapping[str, str]) -> Callable[[Documented], Documented]:
    """Return `documented` for an item in which some options have other meanings."""
    return lambda item: documented(item, HELP | dict(meanings))


def documented(item: Documented, meanings: Mapping[str, str] = HELP) -> Documented:
    """Complete a docstring's Parameters section from `HELP`, in the order of the signature."""
    text = inspect.cleandoc(item.__doc__ or "") + "\n"
    if section := _PARAMETERS.search(text):  # python -OO drops docstrings
        own = dict(re.findall(r"^\**(\w+)\n((?: .*\n)+)", section[1], re.MULTILINE))
        entries = [
            f"{'**' * (x.kind is x.VAR_KEYWORD)}{name}\n"
            + (own.get(name) or textwrap.indent(textwrap.fill(meanings[name], 96), "    ") + "\n")
            for name, x in inspect.signature(item).parameters.items()
            if name != "self"
        ]
        item.__doc__ = text[: section.start(1)] + "".join(entries) + "\n" + text[section.end() :]
    return item

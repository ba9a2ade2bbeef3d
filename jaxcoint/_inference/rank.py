"""The cointegration rank test on one sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxcoint._errors import check_choice, check_flag, check_level
from jaxcoint._inference import limits
from jaxcoint._inference.drawing import planned_draws, run_bootstrap
from jaxcoint._inference.problem import Layout, ModelOptions, Problem, make_problem
from jaxcoint._inference.rank_result import RankResult
from jaxcoint._options import (
    MAX_SERIES,
    RANK_BOOTSTRAP,
    Bootstrap,
    Criterion,
    Deterministic,
    Detrend,
    Device,
    Statistic,
    check_bootstrap,
    check_ranks,
    check_seed,
)
from jaxcoint._runtime.devices import place
from jaxcoint._runtime.progress import progress_bar
from jaxcoint.core._bartlett import TRACE_CONSTANTS, trace_factor
from jaxcoint.core._design import Terms
from jaxcoint.core._model import estimate
from jaxcoint.core._pipeline import check_gls, resolve_recursion
from jaxcoint.core._rank import RankNull, sequential_rank
from jaxcoint.core._regression import Batch


@dataclass(frozen=True, kw_only=True, eq=False)
class RankTest(ModelOptions):
    """The options of ``rank_test``, as a test to run in ``monte_carlo``.

    ``sequential=True`` also follows the sequential rule past the listed ``ranks``, as far as
    each replication takes it. ``ranks=None`` implies it.
    """

    statistic: Statistic = "trace"
    detrend: Detrend = "ols"
    bartlett: bool = False
    bootstrap: Bootstrap | None = RANK_BOOTSTRAP
    ranks: Any = None
    level: float = 0.05
    sequential: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("statistic", self.statistic, Statistic)
        check_choice("detrend", self.detrend, Detrend)
        check_flag("bartlett", self.bartlett)
        check_flag("sequential", self.sequential)
        check_bootstrap(self.bootstrap)
        object.__setattr__(self, "level", check_level(self.level))
        if self.ranks is not None:
            object.__setattr__(self, "ranks", check_ranks(self.ranks, MAX_SERIES))


def rank_null(test: RankTest, rank: int) -> RankNull:
    """Return the hypothesis of a rank."""
    return RankNull(np.int32(rank), test.statistic == "trace", test.detrend == "gls")


def rank_bootstrap(test: RankTest, terms: Terms) -> Bootstrap | None:
    """Check that the options suit the model, and resolve the recursion."""
    if test.detrend == "gls":
        check_gls(terms)
    return test.bootstrap and resolve_recursion(test.bootstrap, terms, prefer_zero=test.detrend == "ols")


def no_bartlett(test: RankTest, layout: Layout) -> str | None:
    """Say why Johansen's (2002) factor is not defined for a model, if it is not."""
    if test.statistic != "trace" or test.detrend != "ols":
        return "it is derived only for the trace statistic with detrend='ols'"
    if test.deterministic not in TRACE_CONSTANTS:
        return "it is derived only for deterministic='none', 'restricted_constant' and 'restricted_trend'"
    if test.seasons or layout.exog or layout.restricted_exog:
        return "it does not allow for seasonal dummies or exogenous regressors"
    return None


def _bartlett(test: RankTest, problem: Problem, ranks: np.ndarray) -> tuple[np.ndarray, list[str]]:
    terms, factors = problem.terms, np.full(len(ranks), np.nan)
    if reason := no_bartlett(test, problem.layout):
        return factors, [f"The Bartlett factor is undefined: {reason}."]
    notes = []
    for i, rank in enumerate(ranks):
        ratio = limits.mean_ratio(terms.deterministic, terms.series - rank, terms.nobs)
        factors[i] = ratio * trace_factor(estimate(problem.sample, terms, rank_null(test, rank)), terms, rank)
        if np.isnan(factors[i]):
            short = f"it needs at least {limits.least_nobs(terms.series - rank)} observations"
            unstable = "the model of that rank has a stationary root of modulus 1 or more, or too near it"
            notes.append(
                f"The Bartlett factor is undefined for rank {rank}: {short if np.isnan(ratio) else unstable}."
            )
    return factors, notes


def _chosen(pvalues: np.ndarray, ranks: np.ndarray, series: int, level: float) -> int | None:
    everything = np.full(series, np.nan)
    everything[ranks] = pvalues
    rank = int(sequential_rank(everything <= level, ~np.isnan(everything)))
    return None if rank < 0 else rank


def rank_test(
    data: Any,
    *,
    lags: int | Criterion = "bic",
    deterministic: Deterministic = "restricted_trend",
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    statistic: Statistic = "trace",
    detrend: Detrend = "ols",
    bartlett: bool = False,
    bootstrap: Bootstrap | None = RANK_BOOTSTRAP,
    ranks: Any = None,
    level: float = 0.05,
    seed: int = 0,
    max_lags: int | None = None,
    device: Device = "auto",
    progress: bool = False,
) -> RankResult:
    r"""Test how many cointegrating relations the series have.

    The model is

    .. math:: \Delta X_t = \alpha (\beta' X_{t-1} + \rho' D_t)
              + \sum_{i=1}^{k-1} \Gamma_i \Delta X_{t-i} + \phi d_t + \varepsilon_t

    Ranks 0, 1, ... are tested in turn, and the first that is not rejected is chosen.

    Parameters
    ----------
    data
        (time, series) in levels, oldest row first: pandas, polars, NumPy or JAX.
    lags
        The order k of the VAR in levels, at least 1, or the criterion that chooses it.
    deterministic
        Where a constant and a trend stand; "restricted" means inside the relations.
    seasons
        The number of seasons, for centred seasonal dummies.
    exog, restricted_exog
        Fixed regressors outside and inside the relations, with a row for each row of ``data``.
        Row t enters the equation of row t.
    statistic
        ``"trace"`` tests rank r against p, ``"max_eigenvalue"`` against r + 1.
    detrend
        ``"gls"`` gives the test of Saikkonen and Luetkepohl (2000).
    bartlett
        Add Johansen's (2002) small-sample correction.
    bootstrap
        The bootstrap's settings, or None for asymptotic inference only.
    ranks
        The null ranks to test; None is 0 .. p-1.
    level
        The significance level of the sequential rule and of the critical values.
    seed
        Fixes the draws, on any number of cores or devices.
    max_lags
        The highest order that a criterion may choose. The default depends on the sample.
    device
        Where to draw. A kind that is not there falls back to the CPU, and the result says so.
    progress
        Show a progress bar on standard error if the run is long.

    Examples
    --------
    >>> import jaxcoint as jc
    >>> jc.rank_test(jc.datasets.denmark(), lags=2).rank
    0
    """
    test = RankTest(
        lags=lags,
        deterministic=deterministic,
        seasons=seasons,
        exog=exog,
        restricted_exog=restricted_exog,
        max_lags=max_lags,
        statistic=statistic,
        detrend=detrend,
        bartlett=bartlett,
        bootstrap=bootstrap,
        ranks=ranks,
        level=level,
    )
    seed, placement = check_seed(seed), place(device)
    problem = make_problem(data, test)
    terms, sample = problem.terms, problem.sample
    bootstrap, tested = rank_bootstrap(test, terms), np.array(check_ranks(test.ranks, terms.series))
    batch, nulls = Batch.observed(sample, terms), [rank_null(test, rank) for rank in tested]
    statistics = np.array([null.statistic(batch)[0][0] for null in nulls])
    drawn = []
    if bootstrap is not None:
        with progress_bar(len(nulls) * planned_draws(bootstrap, terms), "Bootstrap", progress) as advance:
            for null, value in zip(nulls, statistics, strict=True):
                drawn.append(run_bootstrap(sample, terms, null, value, bootstrap, seed, placement, advance))

    limit = (limits.limit_case(deterministic, detrend), statistic, terms.series - tested)
    asymptotic = limits.rank_pvalues(*limit, statistics)
    pvalues = np.array([one.pvalue for one in drawn]) if drawn else asymptotic
    factors, undefined = _bartlett(test, problem, tested) if bartlett else (None, [])
    corrected = None if factors is None else limits.rank_pvalues(*limit, statistics / factors)
    mu = RankNull(0).roots(batch)[:, 0]
    return RankResult(
        rank=_chosen(pvalues, tested, terms.series, level),
        asymptotic_rank=_chosen(asymptotic, tested, terms.series, level),
        bartlett_rank=None if corrected is None else _chosen(corrected, tested, terms.series, level),
        ranks=tested,
        statistics=statistics,
        pvalues=pvalues,
        asymptotic_pvalues=asymptotic,
        critical_values=limits.critical_values(*limit, level),
        eigenvalues=mu / (1 + mu),
        bartlett_factors=factors,
        bartlett_pvalues=corrected,
        statistic=statistic,
        detrend=detrend,
        level=test.level,
        bootstrap=bootstrap,
        seed=seed,
        device=placement.description,
        _problem=problem,
        _drawn=tuple(drawn),
        _undefined=tuple(undefined),
    )

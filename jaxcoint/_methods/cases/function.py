"""The test of the deterministic case on one sample."""

from typing import Any

from jaxcoint._base import (
    CASE_HELP,
    RANK_BOOTSTRAP,
    SEQUEL_HELP,
    Bootstrap,
    Default,
    Deterministic,
    Device,
    LagRule,
    documented_with,
)
from jaxcoint._engine import continuing, findings_of, needed_rank
from jaxcoint._methods.cases.method import DeterministicTest
from jaxcoint._methods.cases.result import DeterministicResult


@documented_with(SEQUEL_HELP | CASE_HELP)
@continuing()
def deterministic_test(
    data: Any,
    *,
    rank: int | None = None,
    deterministic: Deterministic = Default.deterministic,
    lags: int | LagRule = Default.lags,
    seasons: int | None = None,
    exog: Any = None,
    restricted_exog: Any = None,
    bootstrap: Bootstrap | None = RANK_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> DeterministicResult:
    """Test whether the next smaller deterministic case will do, given the rank.

    With `"restricted_trend"` the question is whether the relations need a trend. With `"constant"` it is
    whether the series have a trend at all. Draws come from the smaller case.

    Parameters
    ----------

    Returns
    -------
    DeterministicResult
        The likelihood ratio and its p-values.

    Raises
    ------
    InputError
        If the data are collinear or too short, or the two cases are the same model at this rank.

    References
    ----------
    Johansen (1996).

    Examples
    --------
    >>> model = jc.fit(jc.datasets.denmark(), rank=1, lags=2, deterministic="constant", seasons=4)
    >>> test = jc.deterministic_test(model)
    >>> test.null, round(test.statistic, 2), test.df
    ('restricted_constant', 1.98, 3)
    """
    rank = needed_rank(rank)
    test = DeterministicTest._among(locals())
    return DeterministicResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))

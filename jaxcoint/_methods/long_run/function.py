"""A long-run regression on one sample."""

from typing import Any, Literal

from jaxcoint._base import (
    EQUATION_BOOTSTRAP,
    EQUATION_HELP,
    Bootstrap,
    Default,
    Device,
    LongRunMethod,
    Powers,
    documented_with,
    refuse_auto_draws,
)
from jaxcoint._engine import findings_of
from jaxcoint._methods.long_run.method import LongRunTest
from jaxcoint._methods.long_run.result import LongRunResult


@documented_with(EQUATION_HELP["long_run"])
def long_run_regression(
    data: Any,
    *,
    method: LongRunMethod = "dols",
    deterministic: Powers = "constant",
    lags: int | Literal["auto"] = Default.lags,
    leads: int | None = None,
    bandwidth: int | None = None,
    values: Any = 0,
    assume_relation: bool = False,
    seasons: int | None = None,
    bootstrap: Bootstrap | None = EQUATION_BOOTSTRAP,
    level: float = Default.level,
    seed: int = Default.seed,
    max_lags: int | None = None,
    device: Device = Default.device,
    progress: bool = False,
) -> LongRunResult:
    """Estimate the first series' long-run relation with the others, by dynamic or fully modified OLS.

    That relation must exist, and be the only one. So there are no intervals or p-values unless the
    Engle-Granger test or the bounds test finds it. The standard errors are too small in short samples, so the
    intervals come from the bootstrap.

    Parameters
    ----------

    Returns
    -------
    LongRunResult
        The coefficients, with standard errors, intervals and p-values.

    Raises
    ------
    InputError
        If the data are constant, collinear or too short, or there are more than 12 series.

    References
    ----------
    Saikkonen (1991); Stock and Watson (1993); Phillips and Hansen (1990).

    Examples
    --------
    >>> found = jc.long_run_regression(jc.datasets.denmark(), lags=3, leads=1, bandwidth=4)
    >>> found.coefficients.round(2).to_dict()
    {'lry': 1.18, 'ibo': -3.89, 'ide': 2.47, 'const': 5.11}
    """
    test = LongRunTest._among(locals())
    refuse_auto_draws(test.bootstrap, "An interval")
    return LongRunResult._of(test, findings_of(test, data, seed=seed, device=device, progress=progress))

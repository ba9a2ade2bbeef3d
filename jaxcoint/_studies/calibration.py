"""How the rank test behaves on data like the user's."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from jaxtyping import Float, Int

from jaxcoint._arrays import Key
from jaxcoint._base import (
    MAX_REPLICATIONS,
    RANK_BOOTSTRAP,
    Bootstrap,
    Default,
    Device,
    check_seed,
    check_whole,
    documented,
    refuse_auto_draws,
)
from jaxcoint._bootstrap import derive, draw_paths, make_generator, seed_words, threefry
from jaxcoint._engine import Observed, Problem, Samples, Tester
from jaxcoint._methods.rank import RankTest
from jaxcoint._model import LagAim, Model, estimate, passes_root_check
from jaxcoint._runtime import Advance, progress_bar, silent
from jaxcoint._studies.calibration_result import Calibration

_BIAS_DRAWS = 99
_SAMPLE_STREAM, _KEY_STREAM = 2, 3  # beside each `Stage` of a bootstrap


def _affordable(bootstrap: Bootstrap, level: float) -> Bootstrap:
    """Cut the numbers of draws that were left at their defaults. Rates need far fewer than a p-value does."""
    refuse_auto_draws(bootstrap, "calibrate", "It stops them by itself once the decision is made.")
    fewer = {"draws": max(199, math.ceil(10 / level) - 1), "bias_draws": _BIAS_DRAWS}
    default = {name: getattr(RANK_BOOTSTRAP, name) for name in fewer}
    cut: dict[str, Any] = {
        k: min(x, default[k]) for k, x in fewer.items() if getattr(bootstrap, k) == default[k]
    }
    return replace(bootstrap, **cut)


def _last_lag_shrunk(problem: Problem, model: Model) -> Model:
    """Keep the share of the last lag that is more than noise (James and Stein), and refit the others."""
    terms, design, p = problem.terms, np.asarray(problem.sample.design), problem.terms.series
    others, last, gamma = design[:, : terms.z2.stop - p], design[:, terms.z2][:, -p:], model.short[-p:]
    overlap = np.linalg.lstsq(others, last)[0]
    own = (last - others @ overlap) @ gamma
    omega = model.residuals.T @ model.residuals / (terms.nobs - terms.z2.stop)
    noise = min(1, p * p / np.trace(np.linalg.solve(omega, own.T @ own)))
    short = np.vstack([model.short[:-p] + noise * overlap @ gamma, (1 - noise) * gamma])
    return model._replace(short=short, residuals=model.residuals + noise * own)


def _generous(observed: Observed, rank: int, null: Any) -> tuple[Problem, Model] | None:
    """Fit a rank as `null` would, with a lag more than "auto" takes, or as many as keep it stable.

    Taken at face value, the extra lag's noise would be true dynamics that every rule then misses.
    """
    automatic, aim = observed.with_options(lags="auto", max_lags=None), LagAim.given_rank(rank)
    chosen = max(automatic.order(aim), observed.order(aim))
    longer = min(automatic.order(aim) + 1, automatic.specification.longest_compared)
    for lags in range(max(chosen, longer), 0, -1):
        problem = observed.at(lags)
        own = replace(null, rank=rank).in_working_units(problem.sample, problem.terms)
        model = estimate(problem.sample, problem.terms, own.relations)
        model = _last_lag_shrunk(problem, model) if lags > chosen else model
        if passes_root_check(model, problem.terms):
            return problem, model
    return None


def _simulated(
    problem: Problem, model: Model, key: Key, numbers: np.ndarray
) -> Float[np.ndarray, "samples rows p"]:
    """Rebuild the data from a model, with a random sign on each residual, so that their sizes stay put."""
    sample, terms = problem.sample, problem.terms
    paths = np.asarray(draw_paths(make_generator(model, sample, terms, True), key, numbers, "rademacher"))
    return np.moveaxis(paths, 2, 0) @ sample.unwhiten + terms.deterministic.time(terms.rows) @ sample.removed


def replicate(
    tester: Tester,
    simulate: Callable[[np.ndarray], np.ndarray],
    forced: Sequence[int],
    key: Key,
    replications: int,
    advance: Advance = silent,
) -> tuple[Float[np.ndarray, "samples nulls"], Int[np.ndarray, "samples nulls"]]:
    """Run a whole procedure on samples by number, as on a user's data; return its p-values and lag orders."""
    hypotheses, specification, parts = tester.hypotheses, tester.specification, []
    size = int(np.clip(2**23 // (specification.rows * specification.series), 1, 4096))
    for first in range(0, replications, size):
        numbers = np.arange(first, min(first + size, replications), dtype=np.uint32)
        samples = Samples(
            fetch=simulate(numbers).__getitem__,
            keys=np.column_stack(threefry(key, numbers, np.zeros_like(numbers))),
            forced=np.tile(np.isin(np.arange(len(hypotheses.nulls)), forced), (len(numbers), 1)),
            follows=np.full(len(numbers), hypotheses.sequential),
        )
        record, orders = tester.run(samples, advance)
        parts.append((next(iter(hypotheses.pvalues(record, specification.rows - orders).values())), orders))
    pvalues, orders = map(np.concatenate, zip(*parts, strict=True))
    return pvalues, orders


@documented
def calibrate(
    data: Any,
    *,
    replications: int = Default.replications,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
    **options: Any,
) -> Calibration:
    """Find how often `rank_test` would be wrong on data like these.

    The data are fitted at each rank with a generous lag order. Each fit makes samples of the data's
    length, by giving its residuals random signs. The whole procedure runs on each sample, its lag
    choice included.

    Parameters
    ----------
    replications
        The samples for each true rank.
    **options
        Those of `rank_test`. All ranks are tested, whatever `ranks` says, and `bartlett` has no
        effect. `draws` and `bias_draws` left at their defaults are cut to 199 (more below the 5%
        level) and 99.

    Returns
    -------
    Calibration
        The size and power for each null rank, and how often each rank is chosen.

    Raises
    ------
    InputError
        If `rank_test` would refuse the data or the options.

    References
    ----------
    Cavaliere, Rahbek and Taylor (2012, 2014).

    Examples
    --------
    >>> rates = jc.datasets.denmark()[["ibo", "ide"]]
    >>> check = jc.calibrate(rates, lags=2, replications=100, bootstrap=None)
    >>> check.sizes.shape, check.rank_frequencies.shape
    ((2,), (3, 3))
    """
    test = replace(RankTest(**options), ranks=None, bartlett=False)
    if test.bootstrap is not None:
        test = replace(test, bootstrap=_affordable(test.bootstrap, test.level))
    replications, key = (
        check_whole("replications", replications, 1, MAX_REPLICATIONS),
        seed_words(check_seed(seed)),
    )
    observed = Observed.of(data, test)
    hypotheses = test._hypotheses(specification := observed.specification)
    p = len(hypotheses.nulls)
    problem = observed.at(observed.order(hypotheses.lag_aims[0]))
    # Early stopping saves about half of the draws of the p + 1 runs.
    tester = Tester(hypotheses, specification, device, [test.level], early_stopping=True, runs=(p + 2) // 2)
    pvalues, orders = {}, {}
    with progress_bar((p + 1) * replications, "Calibration", progress) as advance:
        for rank in range(p + 1):
            if (fitted := _generous(observed, rank, hypotheses.nulls[0])) is None:
                advance(replications)
                continue
            simulate = functools.partial(_simulated, *fitted, derive(key, rank, _SAMPLE_STREAM))
            own_key, orders[rank] = derive(key, rank, _KEY_STREAM), fitted[0].terms.lags
            pvalues[rank] = replicate(tester, simulate, [rank - 1, rank], own_key, replications, advance)[0]
    return Calibration._of(
        pvalues,
        orders,
        p,
        replications=replications,
        level=test.level,
        statistic=test.statistic,
        detrend=test.detrend,
        bootstrap=hypotheses.bootstrap,
        seed=seed,
        device=tester.computed_on[0],
        backend=tester.computed_on[1],
        _problem=problem,
    )

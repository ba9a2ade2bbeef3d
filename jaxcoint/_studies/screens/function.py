"""`screen`."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Default, Device, FalseDiscovery, InputError, check_choice, check_seed, documented
from jaxcoint._bootstrap import seed_words
from jaxcoint._engine import Method, cure_fact
from jaxcoint._methods.rank import RankTest
from jaxcoint._runtime import stoppable, together
from jaxcoint._studies.description import as_begun
from jaxcoint._studies.files import begun_with, running_studies
from jaxcoint._studies.screens.choosing import Choice, chosen_systems
from jaxcoint._studies.screens.jumps import find_jumps
from jaxcoint._studies.screens.plots import best_spreads
from jaxcoint._studies.screens.running import run, run_in_folder, write_results
from jaxcoint._studies.screens.screening import Screening
from jaxcoint._studies.screens.table import as_frame
from jaxcoint._studies.screens.warnings import screen_warnings
from jaxcoint._studies.screens.wording import counted, findings_in_words, method_sentence


def _checked_test(test: Method | None, ranks: Any, options: dict[str, Any], choice: Choice) -> Method:
    if test is None:
        test = replace(RankTest(ranks=ranks, **options), sequential=False)
    elif not isinstance(test, Method) or options or np.ravel(ranks).tolist() != [0]:
        raise InputError(
            "test must be a jc.RankTest, jc.RestrictionTest or the like, and hold all of its options itself. "
            "For a function f, write jc.CustomTest(statistic=f)."
        )
    has_dates = (test.level_shifts or test.trend_breaks) and not test._unknown
    if choice.window is not None and (test.exog is not None or test.restricted_exog is not None or has_dates):
        raise InputError(
            "Rolling windows cannot take exogenous regressors or breaks, because all windows share one "
            "set of regressors. Leave them out."
        )
    if choice.holdout is not None and (test.restricted_exog is not None or not test._kind.finds_relations):
        raise InputError(
            "holdout follows the spread of a rank test or a CustomTest, without restricted_exog. Leave it "
            "out, or cut the data yourself."
        )
    return test


def _has_auto_draws(stored: Any) -> bool | None:
    """Return whether a folder's test has `draws="auto"`, or None if there is no such test."""
    if not stored:
        return None
    try:
        (options,) = stored.values()
        return bool(options["bootstrap"]["Bootstrap"]["draws"] == "auto")
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def _result(screening: Screening, fdr: FalseDiscovery) -> pd.DataFrame:
    table = screening.systems.table
    jumps = find_jumps(screening)
    frame = as_frame(screening, fdr, jumps)
    notes = list(table.notes)
    if screening.is_ragged:
        notes.append("Each system is tested on the rows that it has.")
    if remark := screening.hypotheses.remark:
        notes.append(f"Here {remark}.")
    cured = int((screening.found.cured.any(axis=1) & screening.found.ok).sum())
    if cured and (cure := screening.hypotheses.cure):
        notes.append(cure_fact(f"In {counted(cured, 'system')} {cure.words}")[1])
    device, backend = screening.tester.computed_on
    frame.attrs = {
        "notes": notes,
        "asymptotic_valid": not screening.tester.specification.shifts_limits,
        "device": device,
        "backend": backend,
        "warnings": list(screen_warnings(screening, frame, jumps.each)),
        "summary": findings_in_words(screening, fdr),
        "method_sentence": method_sentence(screening, fdr),
        "level": screening.test.level,
        "tail": screening.hypotheses.nulls[0].tail,
        "draws": screening.test.bootstrap
        and ("auto" if screening.is_auto else screening.test.bootstrap._count),
        "jumps": {table.names[x.column]: screening.systems.label(x.row) for x in reversed(jumps.each)},
        "spreads": best_spreads(
            screening, frame["place"].iloc[:: len(screening.asked)].reset_index(drop=True)
        ),
    }
    return frame


@documented
def screen(
    data: Any,
    *,
    size: int | None = None,
    against: Any = None,
    systems: Any = None,
    groups: Any = None,
    window: int | None = None,
    step: int = Default.step,
    holdout: float | None = None,
    ranks: Any = (0,),
    test: Method | None = None,
    fdr: FalseDiscovery = Default.fdr,
    seed: int = Default.seed,
    out: str | os.PathLike[str] | None = None,
    device: Device = Default.device,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Run `rank_test`, or another test, on many systems.

    With a number of draws, each row has the p-values that the test gives for that system alone with the same
    seed. More than 500 systems take `draws="auto"` unless you give a number. Rows that a system lacks at
    either end, or on holidays, are left out of its sample alone. A system that cannot be tested gets a
    `status` other than `"ok"`. A rolling window is judged among the systems of its own rows, so nothing in it
    depends on later rows.

    Parameters
    ----------
    data
        A (systems, time, series) stack of samples, or a table to cut systems from.
    ranks
        The null ranks. None tests all, and adds the chosen `rank`.
    test
        A `RankTest`, `CustomTest` or the like, to run in place of `ranks` and `options`. In it, each
        system's series are `y1`, `y2`, ... Several statistics get a row each, with their `name`.
    out
        A folder for a checkpoint and `results.csv`. Called again, an interrupted screen resumes.
    **options
        Those of `rank_test`. Its `level` is also the false discovery rate.

    Returns
    -------
    DataFrame
        A row for each system and null rank, in the order of the systems. `discovery` says which stand out
        among so many, and `place` numbers them from the best. The guide "Find pairs" explains each column.
        `attrs["summary"]` says what was found, and `attrs["warnings"]` lists reasons for caution.

    Raises
    ------
    InputError
        If the options do not suit the systems' shape, there are too many systems, or `out` holds another job.

    References
    ----------
    Benjamini and Hochberg (1995); Benjamini and Yekutieli (2001); Besag and Clifford (1991); Fischer, Barry
    and Ramdas (2024).

    Examples
    --------
    >>> jc.screen(jc.datasets.denmark(), lags=2, bootstrap=None)["system"].tolist()[:2]
    ['lrm, lry', 'lrm, ibo']
    """
    check_choice("fdr", fdr, FalseDiscovery)
    check_choice("device", device, Device)
    choice = Choice(size, window, against, systems, groups, holdout)
    test = _checked_test(test, ranks, options, choice)
    stored = None if out is None else begun_with(out, "screen").get("test")
    test = as_begun(test, stored)
    seed = check_seed(seed)

    def prepared() -> Screening:
        sizes = range(test._least_series, test._most_series + 1)
        chosen = chosen_systems(data, choice, step, sizes)
        return Screening(test, chosen, seed_words(seed), device, _has_auto_draws(stored))

    if out is None:
        with stoppable(), together():
            screening = prepared()
            run(screening, fdr, progress)
        return _result(screening, fdr)
    with running_studies() as stack:
        screening = prepared()
        run_in_folder(screening, fdr, progress, seed, out, stack)
        frame = _result(screening, fdr)
        write_results(frame, out)
    return frame

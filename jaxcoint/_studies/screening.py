"""One test on many systems at once."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._arrays import Key
from jaxcoint._base import Default, Device, FalseDiscovery, InputError, check_choice, check_seed, documented
from jaxcoint._bootstrap import seed_words
from jaxcoint._engine import Method, Record, Samples, Specification, Tester, chosen_ranks
from jaxcoint._methods.rank import RankTest
from jaxcoint._runtime import Advance, progress_bar
from jaxcoint._studies.screen_warnings import screen_warnings
from jaxcoint._studies.systems import (
    OK,
    SHORT,
    SINGULAR,
    Group,
    Systems,
    by_sample,
    cut,
    from_stack,
    from_table,
    inspect_systems,
    is_singular,
    observe,
)


def _adjusted(pvalues: np.ndarray, method: FalseDiscovery) -> np.ndarray:
    from scipy.stats import false_discovery_control  # slow to import

    adjusted, known = pvalues.copy(), ~np.isnan(pvalues)
    if known.any():
        adjusted[known] = false_discovery_control(pvalues[known], method=method)
    return adjusted


class _Tested(NamedTuple):
    """What is found for some systems, with a row for each."""

    record: Record
    orders: np.ndarray
    nobs: np.ndarray
    status: np.ndarray
    pvalues: dict[str, np.ndarray]  # by kind

    @property
    def arrays(self) -> list[Any]:
        return [*self.record, self.orders, self.nobs, self.status, *self.pvalues.values()]


def _test(systems: Systems, tester: Tester, key: Key, advance: Advance) -> _Tested:
    """Test systems that share their length."""
    hypotheses, count = tester.hypotheses, len(systems.columns)
    status, suspect = inspect_systems(systems)
    samples = Samples(
        fetch=lambda items: np.where((status[items] == OK)[:, None, None], systems.take(items), np.nan),
        keys=np.tile(key, (count, 1)),
        forced=np.tile(hypotheses.is_asked, (count, 1)),
        follows=np.full(count, hypotheses.sequential),
    )
    record, orders = tester.run(samples, advance)
    status[(status == OK) & ~np.isfinite(record.statistic[:, hypotheses.is_asked]).all(axis=1)] = SINGULAR
    # A series that is another's lag leaves almost nothing of its differences unexplained.
    for item in np.flatnonzero((status == OK) & (suspect | (record.unexplained < 0.01).any(axis=1))):
        if is_singular(observe(systems, tester.specification, int(item)), int(orders[item].max())):
            status[item] = SINGULAR
    nobs = systems.rows - orders
    return _Tested(record, orders, nobs, status, hypotheses.pvalues(record, nobs))


def _example(systems: Systems) -> np.ndarray:
    """Return the complete rows of the first system that has many, and that moves in them."""
    for item in range(len(systems.columns)):
        values = systems.take(np.array([item]))[0]
        values = values[np.isfinite(values).all(axis=1)]
        if 2 * len(values) > systems.rows and np.linalg.matrix_rank(np.diff(values, axis=0)) == len(values.T):
            return values
    raise InputError("Every system is constant, collinear or mostly missing, so there is none to test.")


def _test_groups(
    test: Method, systems: Systems, tester: Tester, groups: Sequence[Group], key: Key, advance: Advance
) -> tuple[_Tested, dict[str, np.ndarray]]:
    """Test each group on its own rows. Return the findings, and the systems' labels."""
    shape = len(systems.columns), len(tester.hypotheses.by_column)
    found = _Tested(
        Record.blank(float, shape),
        np.zeros(shape, int),
        np.full(shape, systems.rows),
        np.full(shape[0], SHORT, object),
        tester.hypotheses.pvalues(Record.blank(float, shape), systems.rows),
    )
    labels = {
        name: values.astype(object) if values.dtype.kind == "U" else values
        for name, values in systems.labels.items()
    }
    for items, rows in groups:
        own, specification = cut(systems, tester.specification, items, rows)
        for name, values in own.labels.items():
            labels[name][items] = values
        try:  # what the whole table allows, a part of it may not
            specification.terms(specification.orders[-1])
            found.status[items] = SINGULAR
            # The limit of a test with breaks depends on where they stand in the rows.
            part = (
                tester
                if rows is None
                else replace(tester, specification=specification, hypotheses=test._hypotheses(specification))
            )
        except InputError:
            advance(len(items))
            continue
        own_found = _test(own, part, key, advance)
        for whole, values in zip(found.arrays, own_found.arrays, strict=True):
            whole[items] = values
        tester.backends.update(part.backends)
    return found, labels


def _frame(
    labels: dict[str, np.ndarray], tester: Tester, tested: _Tested, fdr: FalseDiscovery
) -> pd.DataFrame:
    record, orders, nobs, status, pvalues = tested
    hypotheses, ok, asked = tester.hypotheses, (status == OK)[:, None], list(tester.hypotheses.asked)
    kinds = {kind: np.where(ok, values, np.nan) for kind, values in pvalues.items()}
    main = next(iter(kinds.values()))
    columns = {
        **{name: values[:, None] for name, values in labels.items()},
        "lags": orders[:, asked] - hypotheses.spare_lags,
        "nobs": nobs[:, asked],
        "null_rank": np.array([hypotheses.by_column[j].rank for j in asked], int),
        **({"name": np.array(hypotheses.entries)} if hypotheses.entries else {}),
        "statistic": np.where(ok, record.statistic, np.nan)[:, asked],
        "pvalue": main[:, asked],
        "adjusted_pvalue": np.column_stack([_adjusted(main[:, j], fdr) for j in asked]),
        **{f"{kind}_pvalue": values[:, asked] for kind, values in kinds.items() if kind != "bootstrap"},
        "root_check": record.stable[:, asked],
        "failed_draws": record.failed[:, asked],
        **({"rank": chosen_ranks(main, tester.levels[0])[:, None]} if hypotheses.sequential else {}),
        "status": status[:, None],
    }
    frame = pd.DataFrame(
        {name: np.broadcast_to(x, (len(ok), len(asked))).ravel() for name, x in columns.items()}
    )
    for name in {"lags", "nobs", "rank", "root_check", "failed_draws"} & set(frame):
        frame[name] = frame[name].convert_dtypes().where(frame["status"] == OK)
    return frame


@documented
def screen(
    data: Any,
    *,
    size: int | None = None,
    window: int | None = None,
    step: int = Default.step,
    ranks: Any = (0,),
    test: Method | None = None,
    fdr: FalseDiscovery = Default.fdr,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Run `rank_test`, or another test, on many systems.

    Each row has the p-values that the test gives for that system alone with the same seed. Rows that
    a system lacks at either end, or on holidays, are left out of its sample alone. A system that
    cannot be tested gets a `status` other than `"ok"`.

    Parameters
    ----------
    data
        A (systems, time, series) stack of samples, or a table to cut systems from.
    ranks
        The null ranks. None tests all, and adds the chosen `rank`.
    test
        A `RankTest`, `CustomTest` or the like, to run in place of `ranks` and `options`. In it, each
        system's series are `y1`, `y2`, ... Several statistics get a row each, with their `name`.
    **options
        Those of `rank_test`.

    Returns
    -------
    DataFrame
        A row for each system and null rank. `adjusted_pvalue` allows for the number of systems,
        and `attrs["warnings"]` lists reasons for caution.

    Raises
    ------
    InputError
        If the options do not suit the systems' shape, or there are too many systems.

    References
    ----------
    Benjamini and Hochberg (1995); Benjamini and Yekutieli (2001).

    Examples
    --------
    >>> jc.screen(jc.datasets.denmark(), lags=2, bootstrap=None)["system"].tolist()[:2]
    ['lrm, lry', 'lrm, ibo']
    """
    check_choice("fdr", fdr, FalseDiscovery)
    if test is None:
        test = replace(RankTest(ranks=ranks, **options), sequential=False)
    elif not isinstance(test, Method) or options or np.ravel(ranks).tolist() != [0]:
        raise InputError(
            "test must be a jc.RankTest, jc.RestrictionTest or the like, and hold all of its options itself. "
            "For a function f, write jc.CustomTest(statistic=f)."
        )
    check_choice("device", device, Device)
    key = seed_words(check_seed(seed))
    stacked = getattr(data, "ndim", 0) == 3 or (
        isinstance(data, list | tuple) and len(data) > 0 and np.ndim(data[0]) == 2
    )
    if stacked and (size is not None or window is not None):
        raise InputError("size and window cut systems from one table. A stack of samples is tested as it is.")
    if window is not None and (
        test.exog is not None or test.restricted_exog is not None or test.level_shifts or test.trend_breaks
    ):
        raise InputError(
            "Rolling windows cannot take exogenous regressors or breaks, because all windows share one "
            "set of regressors. Leave them out."
        )
    systems = (
        from_stack(data, test._most_series)
        if stacked
        else from_table(data, size, window, step, test._most_series)
    )
    count, p = systems.columns.shape
    names = tuple(f"y{i + 1}" for i in range(p))
    specification = replace(
        Specification.of(test, systems.table),
        names=names,
        rows=systems.rows,
        spare_lags=test._kind.spare_lags,
        example=functools.partial(_example, systems),
    )
    tester = Tester(test._hypotheses(specification), specification, device, [test.level])
    if not tester.hypotheses.kinds:
        raise InputError("A screen needs p-values, and this test has none without a bootstrap. Give it one.")
    ragged = not stacked and window is None and np.isnan(systems.source).any()
    groups: Sequence[Group] = by_sample(systems) if ragged else [(np.arange(count), None)]
    with progress_bar(count, "Screen", progress) as advance:
        tested, labels = _test_groups(test, systems, tester, groups, key, advance)
    frame = _frame(labels, tester, tested, fdr)
    frame.attrs["notes"] = [
        *systems.table.notes,
        *["Each system is tested on the rows that it has."] * bool(ragged),
    ]
    if remark := tester.hypotheses.remark:
        frame.attrs["notes"].append(f"Here {remark}.")
    frame.attrs["asymptotic_valid"] = not specification.shifts_limits
    frame.attrs["device"], frame.attrs["backend"] = tester.computed_on
    frame.attrs["warnings"] = list(screen_warnings(systems, groups, tester, frame))
    return frame

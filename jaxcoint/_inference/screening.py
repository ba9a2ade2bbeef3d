"""The bootstrap rank test for many systems at once."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._data.table import Table, as_table, blank_table
from jaxcoint._errors import InputError, check_choice, check_whole
from jaxcoint._inference import batch
from jaxcoint._inference.problem import Layout, make_layout, refuse_singular
from jaxcoint._inference.rank import RankTest
from jaxcoint._options import MAX_SERIES, MAX_SYSTEMS, Device, FalseDiscovery, check_ranks, check_seed
from jaxcoint._runtime.devices import place
from jaxcoint._runtime.progress import progress_bar
from jaxcoint.core._program import Record
from jaxcoint.core._random import seed_words
from jaxcoint.core._rank import sequential_rank

_OK, _SINGULAR = "ok", "collinear or explosive"


@dataclass(frozen=True)
class _Systems:
    """Samples that are cut from their source only when they are needed."""

    source: np.ndarray  # (rows, series)
    columns: np.ndarray  # (systems, p)
    firsts: np.ndarray  # (systems,)
    rows: int
    table: Table  # whose dates and rounding the samples share
    labels: dict[str, Any]

    def take(self, items: np.ndarray) -> np.ndarray:
        return self.source[
            self.firsts[items, None, None] + np.arange(self.rows)[:, None], self.columns[items, None]
        ]


def _stacked(data: Any) -> _Systems:
    try:
        stack = np.asarray(data).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            "A stack of samples must be a (systems, time, series) array of real numbers, all of one shape."
        ) from None
    count, rows, p = stack.shape
    check_whole("The number of samples", count, 1, MAX_SYSTEMS)
    check_whole("The number of series", p, 2, MAX_SERIES, "The axes of a stack are (systems, time, series).")
    table = blank_table(rows, tuple(f"y{i + 1}" for i in range(p)))
    return _Systems(
        stack.reshape(-1, p),
        np.tile(np.arange(p), (count, 1)),
        rows * np.arange(count),
        rows,
        table,
        {"system": np.arange(count)},
    )


def _cut(data: Any, size: int | None, window: int | None, step: int) -> _Systems:
    table = as_table(data, screening=True)
    rows, width = table.values.shape
    size = check_whole(
        "size", size if size is not None else 2 if window is None else width, 2, min(width, MAX_SERIES)
    )
    length = (
        rows
        if window is None
        else check_whole("window", window, 1, rows, "It counts rows, the lags included.")
    )
    starts = np.arange(0, rows - length + 1, check_whole("step", step, 1, max(rows, 1)))
    if (count := math.comb(width, size) * len(starts)) > MAX_SYSTEMS:
        raise InputError(
            f"This screen has {count:,} systems; the limit is {MAX_SYSTEMS:,}. Use fewer columns, or a "
            "longer step."
        )
    groups = np.array(list(itertools.combinations(range(width), size)))
    labels = {
        "system": np.repeat([", ".join(table.names[j] for j in group) for group in groups], len(starts))
    }
    for name, offset in (("start", 0), ("end", length - 1)) if rows else ():
        labels[name] = np.tile([table.label(i + offset) for i in starts], len(groups))
    return _Systems(
        table.values,
        np.repeat(groups, len(starts), axis=0),
        np.tile(starts, len(groups)),
        length,
        table,
        labels,
    )


def _inspect(systems: _Systems) -> tuple[np.ndarray, np.ndarray]:
    """Return each system's status so far, and whether its differences are nearly collinear."""
    status, suspect = [], []
    count, p = systems.columns.shape
    for items in np.array_split(np.arange(count), min(count, 1 + count * systems.rows * p // 2**22)):
        samples = np.ascontiguousarray(systems.take(items).mT)
        peak = abs(samples).max(axis=2)
        missing = ~(peak < 1e150).all(axis=1)
        samples[missing] = 0
        constant = (np.ptp(samples, axis=2) <= 1e-15 * peak).any(axis=1)
        change = np.diff(samples, axis=2)
        change /= np.maximum(np.linalg.norm(change, axis=2, keepdims=True), 1e-300)
        change -= change.mean(axis=2, keepdims=True)
        suspect.append(np.linalg.eigvalsh(change @ change.mT)[:, 0] < 1e-5)
        status.append(
            np.select([missing, constant], ["missing or infinite values", "constant series"], _OK).astype(
                object
            )
        )
    return np.concatenate(status), np.concatenate(suspect)


def _is_singular(systems: _Systems, layout: Layout, item: int, lags: int) -> bool:
    """Apply the check of a single test, which knows about the data's rounding."""
    table = replace(
        systems.table,
        values=systems.take(np.array([item]))[0],
        names=layout.names,
        epsilon=systems.table.epsilon[systems.columns[item]],
    )
    try:
        refuse_singular(table, layout, layout.terms(lags))
    except InputError:
        return True
    return False


def _adjusted(pvalues: np.ndarray, method: FalseDiscovery) -> np.ndarray:
    from scipy.stats import false_discovery_control  # slow to import

    adjusted, known = pvalues.copy(), ~np.isnan(pvalues)
    if known.any():
        adjusted[known] = false_discovery_control(pvalues[known], method=method)
    return adjusted


def _frame(
    systems: _Systems,
    test: RankTest,
    layout: Layout,
    record: Record,
    lags: np.ndarray,
    status: np.ndarray,
    fdr: FalseDiscovery,
) -> pd.DataFrame:
    ranks, ok = np.array(check_ranks(test.ranks, len(layout.names))), status == _OK
    kinds = batch.pvalues(test, layout, (systems.rows - lags)[:, None], record)
    kinds = {kind: np.where(ok[:, None], values, np.nan) for kind, values in kinds.items()}
    main = next(iter(kinds.values()))
    chosen = sequential_rank(main <= test.level, ~np.isnan(main) & batch.hypotheses(test, layout))
    each = {
        "null_rank": np.broadcast_to(ranks, (len(ok), len(ranks))),
        "statistic": np.where(ok[:, None], record.statistic, np.nan)[:, ranks],
        "pvalue": main[:, ranks],
        "adjusted_pvalue": np.column_stack([_adjusted(main[:, rank], fdr) for rank in ranks]),
        **{f"{kind}_pvalue": kinds[kind][:, ranks] for kind in ("asymptotic", "bartlett") if kind in kinds},
        "root_check": record.stable[:, ranks],
        "failed_draws": record.failed[:, ranks],
    }
    before = {**systems.labels, "lags": lags, "nobs": systems.rows - lags}
    after = {"rank": chosen, "status": status} if len(ranks) == len(layout.names) else {"status": status}
    frame = pd.DataFrame(
        {name: np.repeat(x, len(ranks)) for name, x in before.items()}
        | {name: x.ravel() for name, x in each.items()}
        | {name: np.repeat(x, len(ranks)) for name, x in after.items()}
    )
    for name in {"lags", "nobs", "rank", "root_check", "failed_draws"} & set(frame):
        frame[name] = frame[name].convert_dtypes().where(frame["status"] == _OK)
    frame.attrs["notes"] = list(systems.table.notes)
    frame.attrs["asymptotic_valid"] = not layout.shifts_limits
    return frame


def screen(
    data: Any,
    *,
    size: int | None = None,
    window: int | None = None,
    step: int = 1,
    ranks: Any = (0,),
    fdr: FalseDiscovery = "bh",
    seed: int = 0,
    device: Device = "auto",
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Run ``rank_test`` on many systems, and return a row for each system and null rank.

    Each row has the p-values that ``rank_test`` gives for that system with the same seed. A system
    that cannot be tested gets a ``status`` other than ``"ok"``. A fixed ``lags`` compiles one
    program; a criterion compiles one for each order that it chooses.

    Parameters
    ----------
    data
        A (systems, time, series) stack of samples, or a table to cut systems from.
    size
        Test every group of this many columns. The default is pairs, or all columns with a ``window``.
    window, step
        Test rolling windows of this many rows, every ``step`` rows.
    ranks
        The null ranks. None tests all, and adds the chosen ``rank``.
    fdr
        How ``adjusted_pvalue`` controls the false discovery rate among the systems, for each null
        rank: Benjamini-Hochberg, or Benjamini-Yekutieli, which holds under any dependence.
    options
        Those of ``rank_test``.

    Examples
    --------
    >>> import jaxcoint as jc
    >>> jc.screen(jc.datasets.denmark(), lags=2, bootstrap=None)["system"].tolist()[:2]
    ['lrm, lry', 'lrm, ibo']
    """
    check_choice("fdr", fdr, FalseDiscovery)
    test, key, placement = RankTest(ranks=ranks, **options), seed_words(check_seed(seed)), place(device)
    stacked = getattr(data, "ndim", 0) == 3 or (
        isinstance(data, list | tuple) and len(data) > 0 and np.ndim(data[0]) == 2
    )
    if stacked and (size is not None or window is not None):
        raise InputError("size and window cut systems from one table. A stack of samples is tested as it is.")
    if window is not None and (test.exog is not None or test.restricted_exog is not None):
        raise InputError(
            "Rolling windows cannot take exogenous regressors, because all windows share one set of "
            "regressors. Leave them out."
        )
    systems = _stacked(data) if stacked else _cut(data, size, window, step)
    count, p = systems.columns.shape
    layout = replace(
        make_layout(test, systems.table), names=tuple(f"y{i + 1}" for i in range(p)), rows=systems.rows
    )
    forced = batch.hypotheses(test, layout)

    def plan(lags: int) -> batch.Plan:
        return batch.make_plan(test, layout, layout.terms(lags), placement, batch.Stopping([test.level]))

    def fetch(items: np.ndarray) -> batch.Chunk:
        samples = np.where((status[items] == _OK)[:, None, None], systems.take(items), np.nan)
        return batch.Chunk(
            samples,
            np.tile(key, (len(items), 1)),
            np.tile(forced, (len(items), 1)),
            np.zeros(len(items), bool),
        )

    most = layout.largest_lags() if isinstance(test.lags, str) else test.lags
    plan(most)  # check the options before any work
    status, suspect = _inspect(systems)
    with progress_bar(count, "Screen", progress) as advance:
        record, lags = batch.evaluate_orders(test, layout, plan, fetch, np.arange(count), placement, advance)
    status[(status == _OK) & ~np.isfinite(record.statistic[:, forced]).all(axis=1)] = _SINGULAR
    # A series that is another's lag shows as an eigenvalue next to 1.
    for item in np.flatnonzero((status == _OK) & (suspect | (record.statistic[:, 0] > 5 * systems.rows))):
        if _is_singular(systems, layout, int(item), int(lags[item])):
            status[item] = _SINGULAR
    return _frame(systems, test, layout, record, lags, status, fdr)

"""The results of a Monte Carlo study."""

import itertools
import math
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Default, InputError, check_level, listed
from jaxcoint._bootstrap import sides
from jaxcoint._engine import Method, Record, backend_words, chosen_ranks, cure_fact, level_warnings
from jaxcoint._report import Document, Reportable, curves_panel, figure, text_table
from jaxcoint._studies.description import described
from jaxcoint._studies.ledger import Entry
from jaxcoint._studies.power import adjusted_power, critical_value, two_sided_key

_WARP_SPEED = (
    "one draw for each replication, pooled. That holds only if the draws' law is about the same in every "
    "sample, which fails for wild draws under stochastic volatility. The standard errors leave out the "
    "pool's noise, which about doubles their squares under the null"
)
COLUMNS = ("test", "inference", "measure", "rank", "level", "rate", "standard_error", "replications")


def _refuse_too_few(count: int, share: float, name: str) -> None:
    if count * share < 1:
        raise InputError(
            f"{count:,} replications of {name!r} cannot show a tail of {share:g}. That takes at least "
            f"{math.ceil(1 / share):,}, and many times more to be precise."
        )


def _share(events: np.ndarray) -> tuple[float, float, int]:
    rate = float(events.mean())
    return rate, (rate * (1 - rate) / len(events)) ** 0.5, len(events)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(Reportable):
    """The result of `monte_carlo`.

    Arrays come in dictionaries by test, with shape (replications, null ranks), or
    (replications, statistics) for a test of one null. They are NaN where a sample was singular or
    overflowed, and where early stopping skipped a rank. With `root_failures="replace"` each
    column holds its own replications.

    Attributes
    ----------
    nobs, replications, seed, early_stopping, root_failures, warp_speed
        The options of the call.
    device
        Where the study ran.

    Examples
    --------
    >>> tests = {"asymptotic": jc.RankTest(lags=2, ranks=[0], bootstrap=None)}
    >>> study = jc.monte_carlo(jc.Process(series=4), tests=tests, nobs=50, replications=200)
    >>> study.pvalues["asymptotic"].shape
    (200, 1)
    """

    nobs: int
    replications: int
    seed: int
    early_stopping: bool
    root_failures: str
    device: str
    warp_speed: bool = False
    _entries: dict[str, Entry]

    _exported = (
        "nobs",
        "replications",
        "seed",
        "early_stopping",
        "root_failures",
        "warp_speed",
        "table",
        "warnings",
    )

    @property
    def backend(self) -> str:
        """What ran the tests: `"jax"`, `"numpy"` or `"jax and numpy"`."""
        return " and ".join(sorted({name for x in self._entries.values() for name in x.tester.backends}))

    def _pvalues(self, entry: Entry, record: Record) -> dict[str, np.ndarray]:
        found = entry.hypotheses.pvalues(record, self.nobs)
        if self.early_stopping or self.warp_speed:  # neither has the mean of a sample's draws
            found.pop("bootstrap_bartlett", None)
        return found

    def _record(self, entry: Entry) -> Record:
        """Return records whose column j comes from the replications that count for hypothesis j."""
        ledger = entry.ledger
        some = int(np.flatnonzero(ledger.targets)[-1])
        rows = [
            ledger.rows(j if named else some, self.replications)
            for j, named in enumerate(ledger.targets[:-1])
        ]
        return ledger.record((np.column_stack(rows), np.arange(len(rows))))

    def pvalues_by(self, inference: str | None = None) -> dict[str, np.ndarray]:
        """Return one kind of p-value for the tests that have it.

        The kinds are `"bootstrap"`, `"asymptotic"`, `"bartlett"` and `"bootstrap_bartlett"`.
        """
        found = {}
        for name, entry in self._entries.items():
            kinds = self._pvalues(entry, self._record(entry))
            if inference in kinds or (kinds and inference is None):
                found[name] = kinds[inference or next(iter(kinds))][:, entry.columns]
        if not found and inference is not None:
            raise InputError(
                f"No test here has {inference!r} p-values. Choose from "
                f"{listed(self.table['inference'].unique())}."
            )
        return found

    @cached_property
    def pvalues(self) -> dict[str, np.ndarray]:
        """Bootstrap p-values, or asymptotic ones for a test without a bootstrap.

        After early stopping they are lower bounds that give the same decisions at `levels`.
        """
        return self.pvalues_by()

    @cached_property
    def statistics(self) -> dict[str, np.ndarray]:
        """The test statistics."""
        return {
            name: np.asarray(self._record(entry).statistic)[:, entry.columns]
            for name, entry in self._entries.items()
        }

    @cached_property
    def root_checks(self) -> dict[str, np.ndarray]:
        """False where the model that made the draws had an explosive root."""
        return {
            name: np.asarray(self._record(entry).stable)[:, entry.columns]
            for name, entry in self._entries.items()
        }

    @cached_property
    def ranks(self) -> dict[str, np.ndarray]:
        """The (replications,) ranks that the sequential rule chose at the first level; -1 if none."""
        found = {}
        for name, entry in self._entries.items():
            if entry.ledger.targets[-1]:
                kinds = self._pvalues(entry, entry.ledger.record(entry.ledger.rows(-1, self.replications)))
                found[name] = chosen_ranks(next(iter(kinds.values())), entry.tester.levels[0])
        return found

    def _events(
        self, entry: Entry, target: int
    ) -> Iterator[tuple[str, str, int | None, float | None, np.ndarray]]:
        """Yield (inference, measure, rank, level, whether it happened in each replication)."""
        hypotheses, levels, ledger = entry.hypotheses, entry.tester.levels, entry.ledger
        sequential, rows = target == len(ledger.targets) - 1, ledger.rows(target, self.replications)
        rank = None if sequential else entry.rank(target)
        record = ledger.record(rows)
        violated, kinds = ledger.violations(record)[:, target], self._pvalues(entry, record)
        main = next(iter(kinds), "none")
        for kind, pvalues in kinds.items():
            for level in levels:
                if sequential:
                    chosen = chosen_ranks(pvalues, level)
                    yield from (
                        (kind, "rank_chosen", r, level, chosen[chosen >= 0] == r)
                        for r in range(len(hypotheses.nulls) + 1)
                    )
                    continue
                known, rejected = ~np.isnan(pvalues[:, target]), pvalues[:, target] <= level
                yield kind, "rejection", rank, level, rejected[known]
                if kind == "bootstrap" and not ledger.replace:
                    yield kind, "rejection_given_violation", rank, level, rejected[known & violated]
                    yield kind, "rejection_given_no_violation", rank, level, rejected[known & ~violated]
            if not sequential and np.isnan(pvalues[:, target]).any():
                yield kind, "undefined", rank, None, np.isnan(pvalues[:, target])
        if hypotheses.bootstrap or not sequential:
            examined = ledger.violations(ledger.record(slice(rows[-1] + 1)))[:, target]
            yield main, "sequential_root_violation" if sequential else "root_violation", rank, None, examined

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every rate of the study, one per row, with its Monte Carlo standard error."""
        rows = [
            (entry.label(name, target), *labels, *_share(events))
            for name, entry in self._entries.items()
            for target in np.flatnonzero(entry.ledger.targets).tolist()
            for *labels, events in self._events(entry, target)
            if len(events)
        ]
        return pd.DataFrame(rows, columns=COLUMNS).astype({"rank": "Int64", "level": float})

    def to_frame(self) -> pd.DataFrame:
        """Return every rate of the study, one per row."""
        return self.table.copy()

    def _measures(self, *names: str) -> pd.DataFrame:
        chosen = self.table[self.table["measure"].isin(names)].reset_index(drop=True)
        return chosen.drop(columns="measure") if len(names) == 1 else chosen

    def rejection_rates(self) -> pd.DataFrame:
        """Return how often each null is rejected."""
        return self._measures("rejection")

    def rank_frequencies(self) -> pd.DataFrame:
        """Return how often the sequential rule chooses each rank."""
        return self._measures("rank_chosen")

    def root_violations(self) -> pd.DataFrame:
        """Return how often the root check fails, discarded replications included."""
        return self._measures("root_violation", "sequential_root_violation").drop(
            columns=["inference", "level"]
        )

    def conditional_rates(self) -> pd.DataFrame:
        """Return the rejection rates given a root violation, and given none."""
        return self._measures("rejection_given_violation", "rejection_given_no_violation")

    def critical_values(self, levels: Sequence[float] = (0.1, 0.05, 0.01)) -> pd.DataFrame:
        """Return the simulated critical values of each statistic. They hold if the process obeys the null.

        Parameters
        ----------
        levels
            The significance levels. A two-sided test has half of each in either `tail`.

        Returns
        -------
        DataFrame
            One row for each test, null rank, tail and level, with a Monte Carlo standard error.

        Raises
        ------
        InputError
            If there are too few replications for a level.

        Examples
        --------
        >>> tests = {"trace": jc.RankTest(lags=1, ranks=[0], bootstrap=None)}
        >>> jc.monte_carlo(jc.Process(series=2), tests=tests, nobs=50).critical_values().shape
        (3, 7)
        """
        rows = []
        for name, entry in self._entries.items():
            signs = sides(entry.hypotheses.nulls[0].tail)
            for j, values in zip(entry.columns, self.statistics[name].T, strict=True):
                known = values[~np.isnan(values)]
                for sign, level in itertools.product(signs, map(check_level, np.ravel(levels).tolist())):
                    _refuse_too_few(len(known), level / len(signs), name)
                    value, error = critical_value(sign * known, level / len(signs))
                    labels = entry.label(name, j), entry.rank(j), "upper" if sign > 0 else "lower", level
                    rows.append((*labels, sign * value, error, len(known)))
        names = ["test", "rank", "tail", "level", "critical_value", "standard_error", "replications"]
        return pd.DataFrame(rows, columns=names)

    def _keys(self, name: str, column: int, null: "Study") -> dict[str, np.ndarray]:
        """Return, by kind of inference, what orders the replications by their evidence against the null."""
        entry = self._entries[name]
        record = self._record(entry)
        values = np.asarray(record.statistic)[:, column]
        known = ~np.isnan(values)
        signs = sides(entry.hypotheses.nulls[0].tail)
        if len(signs) == 1:
            size = -signs[0] * values
        else:
            reference = np.asarray(null._record(null._entries[name]).statistic)[:, column]
            size = two_sided_key(reference[~np.isnan(reference)], values)
        kinds = {x: np.column_stack([y[:, column], size]) for x, y in self._pvalues(entry, record).items()}
        return {x: y[known & ~np.isnan(y[:, 0])] for x, y in (kinds or {"none": size[:, None]}).items()}

    def size_adjusted(self, null_study: "Study") -> pd.DataFrame:
        """Return the rejection rates that the tests would have if their size were exactly their level.

        Each test rejects below the p-value that the level's share of the null study falls below. The
        statistic breaks ties, and stands in where there is no p-value (Davidson and MacKinnon, 1998).

        Parameters
        ----------
        null_study
            The same tests and `nobs`, on a process that obeys the null. Only rows whose null rank is true
            of that process have a meaning.

        Returns
        -------
        DataFrame
            As `rejection_rates`. The standard errors include the noise of the null study.

        Raises
        ------
        InputError
            If the studies' tests or lengths differ, either stopped early, or the null study is too small.

        Examples
        --------
        >>> options = dict(tests={"trace": jc.RankTest(lags=1, ranks=[0], bootstrap=None)}, nobs=50)
        >>> null = jc.monte_carlo(jc.Process(series=2), **options)
        >>> null.size_adjusted(null)["rate"].round(6).tolist()
        [0.05]
        """
        if not isinstance(null_study, Study):
            raise InputError(
                f"null_study must come from jc.monte_carlo, not be a {type(null_study).__name__}."
            )
        if self.early_stopping or null_study.early_stopping:
            raise InputError("Size adjustment needs whole p-values. Run both studies without early_stopping.")
        rows = []
        for name, entry in self._entries.items():
            if self._outline(name) != null_study._outline(name):
                raise InputError(
                    f"The null study has no test {name!r} with the same options, series, nobs and "
                    "warp_speed. Give both studies the same."
                )
            for j in entry.columns:
                reference = null_study._keys(name, j, null_study)
                for (kind, keys), level in itertools.product(
                    self._keys(name, j, null_study).items(), entry.tester.levels
                ):
                    if len(keys):
                        _refuse_too_few(len(reference[kind]), level, name)
                        rate = adjusted_power(reference[kind], keys, level)
                        rows.append((entry.label(name, j), kind, entry.rank(j), level, *rate, len(keys)))
        return pd.DataFrame(rows, columns=[x for x in COLUMNS if x != "measure"]).astype({"rank": "Int64"})

    def _outline(self, name: str) -> Any:
        """Return what two studies must share for a test to be the same one."""
        if name not in self._entries:
            return None
        specification = self._entries[name].tester.specification
        options = described(replace(typing.cast(Method, specification.options), level=Default.level))
        return options, specification.series, self.nobs, self.warp_speed

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Replications and draws that gave no number, and levels that look mistaken."""
        levels = dict.fromkeys(entry.tester.levels[0] for entry in self._entries.values())
        found = [text for level in levels for text in level_warnings(level)]
        for name, entry in self._entries.items():
            record = self._record(entry)
            problems = {
                "the sample was singular or overflowed; the rates leave them out": np.isnan(
                    np.asarray(record.statistic)
                ),
                "some draws overflowed or lost their precision, and count as exceeding": record.failed > 0,
                "the estimator did not converge on the sample": ~record.converged,
                "the estimator did not converge on some draws": record.unconverged > 0,
            }
            for problem, cases in problems.items():
                if count := cases[:, entry.columns].any(axis=1).sum():
                    found.append(
                        f"For {name!r}, in {count:,} of {self.replications:,} replications {problem}."
                    )
        return tuple(found)

    def _document(self) -> Document:
        tables = {
            "Rejection rates": self.rejection_rates(),
            "Ranks chosen": self.rank_frequencies(),
            "Root violations": self.root_violations(),
            "Replications with no p-value, which the rates leave out": self._measures("undefined").drop(
                columns="level"
            ),
        }
        facts = [
            (
                "Design",
                f"{self.replications:,} replications of {self.nobs} effective observations, seed {self.seed}",
            ),
            ("Root failures", "kept" if self.root_failures == "keep" else "discarded and replaced"),
            (
                "Computed on",
                f"{self.device}, {backend_words(self.backend) if self.backend else 'from the checkpoint'}"
                + ", with early stopping" * self.early_stopping,
            ),
        ]
        if self.warp_speed:
            facts.append(("Warp speed", _WARP_SPEED))
        facts += [(name, x.hypotheses.remark) for name, x in self._entries.items() if x.hypotheses.remark]
        for name, entry in self._entries.items():
            cured = self._record(entry).cured[:, entry.columns].any(axis=1)
            if entry.hypotheses.cure is not None and cured.any():
                share = f"for {name!r}, in {cured.sum():,} of the replications"
                facts.append(cure_fact(f"{share} {entry.hypotheses.cure.words}"))
        if len(self.pvalues) < len(self._entries):
            facts.append(("Without p-values", "see critical_values() and size_adjusted()"))
        shown = [text_table(caption, table, index=False) for caption, table in tables.items() if len(table)]
        return Document("Monte Carlo study", facts, shown, (), self.warnings)

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure of the rejection rate against the nominal level.

        `"size"` is the rate itself, which is power for a false null. `"discrepancy"` is the
        rate minus the level (Davidson and MacKinnon, 1998).
        """
        if self.early_stopping:
            raise InputError(
                "Early stopping keeps only the decisions at `levels`. Plots of p-values need a study "
                "without it."
            )
        grid = np.linspace(0, 1, 201)
        rates = {}
        for name, entry in self._entries.items():
            for j, pvalues in zip(entry.columns, np.transpose(self.pvalues.get(name, [])), strict=False):
                known = np.sort(pvalues[~np.isnan(pvalues)])
                label = f"{name}, rank {j}" if len(entry.hypotheses.nulls) > 1 else entry.label(name, j)
                rates[label] = np.searchsorted(known, grid + 1e-12) / max(len(known), 1)
        size = curves_panel(
            "Rejection rate by level",
            "nominal level",
            "rejection rate",
            {k: (grid, x) for k, x in rates.items()},
            ("an exact test", grid, grid),
        )
        gap = curves_panel(
            "P-value discrepancy",
            "nominal level",
            "rate minus level",
            {k: (grid, x - grid) for k, x in rates.items()},
            ("an exact test", grid, 0 * grid),
        )
        return figure(kind, {"size": [size], "discrepancy": [gap]})

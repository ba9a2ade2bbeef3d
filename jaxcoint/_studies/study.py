"""The results of a Monte Carlo study."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jaxcoint._base import InputError, listed
from jaxcoint._engine import Hypotheses, Record, Tester, backend_words, chosen_ranks, level_warnings
from jaxcoint._report import Document, Reportable, curves_panel, figure, text_table
from jaxcoint._studies.ledger import Ledger

COLUMNS = ("test", "inference", "measure", "rank", "level", "rate", "standard_error", "replications")


class Entry(NamedTuple):
    """One test of a study."""

    tester: Tester
    ledger: Ledger

    @property
    def hypotheses(self) -> Hypotheses:
        return self.tester.hypotheses

    @property
    def columns(self) -> list[int]:
        """The nulls that the study's arrays show."""
        return list(self.hypotheses.asked)


def _share(events: np.ndarray) -> tuple[float, float, int]:
    rate = float(events.mean())
    return rate, (rate * (1 - rate) / len(events)) ** 0.5, len(events)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(Reportable):
    """The result of `monte_carlo`.

    Arrays come in dictionaries by test, with shape (replications, null ranks), or
    (replications, 1) for a restriction test. They are NaN where a sample was singular or
    overflowed, and where early stopping skipped a rank. With `root_failures="replace"` each
    column holds its own replications.

    Attributes
    ----------
    nobs, replications, seed, early_stopping, root_failures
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
    _entries: dict[str, Entry]

    _exported = ("nobs", "replications", "seed", "early_stopping", "root_failures", "table", "warnings")

    @property
    def backend(self) -> str:
        """What ran the tests: `"jax"`, `"numpy"` or `"jax and numpy"`."""
        return " and ".join(sorted({name for x in self._entries.values() for name in x.tester.backends}))

    def _pvalues(self, entry: Entry, record: Record) -> dict[str, np.ndarray]:
        found = entry.hypotheses.pvalues(record, self.nobs)
        return {
            kind: x for kind, x in found.items() if not (self.early_stopping and kind == "bootstrap_bartlett")
        }

    def _record(self, entry: Entry) -> Record:
        """Return records whose column j comes from the replications that count for hypothesis j."""
        ledger = entry.ledger
        some = np.flatnonzero(ledger.targets)[-1]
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
            if inference is None or inference in kinds:
                found[name] = kinds[inference or next(iter(kinds))][:, entry.columns]
        if not found:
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
        rank = None if sequential else int(hypotheses.nulls[target].rank)
        record = ledger.record(rows)
        violated, kinds = ledger.violations(record)[:, target], self._pvalues(entry, record)
        main = next(iter(kinds))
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
            (name, *labels, *_share(events))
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

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Replications and draws that gave no number, and levels that look mistaken."""
        levels = dict.fromkeys(entry.tester.levels[0] for entry in self._entries.values())
        found = [text for level in levels for text in level_warnings(level)]
        for name, entry in self._entries.items():
            record = self._record(entry)
            problems = {
                "the sample was singular or overflowed; the rates leave them out": np.isnan(record.statistic),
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
                f"{self.device}, {backend_words(self.backend)}"
                + ", with early stopping" * self.early_stopping,
            ),
        ]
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
            for j, pvalues in zip(entry.columns, self.pvalues[name].T, strict=True):
                known = np.sort(pvalues[~np.isnan(pvalues)])
                label = f"{name}, rank {j}" if len(entry.hypotheses.nulls) > 1 else name
                rates[label] = np.searchsorted(known, grid + 1e-12) / max(len(known), 1)
        size = curves_panel(
            "Rejection rate by level",
            "nominal level",
            "rejection rate",
            {k: (grid, x) for k, x in rates.items()},
            (grid, grid),
        )
        gap = curves_panel(
            "P-value discrepancy",
            "nominal level",
            "rate minus level",
            {k: (grid, x - grid) for k, x in rates.items()},
            (grid, 0 * grid),
        )
        return figure(kind, {"size": [size], "discrepancy": [gap]})

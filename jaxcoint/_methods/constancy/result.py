"""The result of the constancy tests."""

import typing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import Bootstrap, InputError
from jaxcoint._bootstrap import most_exceeding
from jaxcoint._engine import (
    MODEL_FIELDS,
    Computed,
    Findings,
    Observed,
    Problem,
    Provenance,
    SampleResult,
    draw_warnings,
    inference_of,
    level_warnings,
    method_facts,
    number_or_vector,
)
from jaxcoint._linalg import DENSE
from jaxcoint._methods.constancy.method import ConstancyTest
from jaxcoint._methods.constancy.null import Concentrated, Constant, recursive_ends, split_ends
from jaxcoint._methods.diagnostics import model_warnings
from jaxcoint._methods.vecm import identity_rows
from jaxcoint._model import Batch, canonical, estimate_rank, user_beta, weighted
from jaxcoint._report import (
    Document,
    Panel,
    TextTable,
    figure,
    in_words,
    number,
    paths_panel,
    percent,
    probability,
)

_NAMES = {
    "eigenvalues": "Eigenvalues, largest fluctuation",
    "beta_max": "Beta, maximum",
    "beta_mean": "Beta, mean",
    "split": "Split sample",
}


def _recursive_beta(problem: Problem, ends: np.ndarray, rank: int) -> dict[str, np.ndarray]:
    """Return the path of each free coefficient, normalised as on the whole sample."""
    batch, p = Batch.observed(problem.sample, problem.terms), problem.terms.series
    upper = Concentrated.of(batch).factors(ends)
    vectors = DENSE.solve(upper[:-p, :-p], DENSE.singular_vectors(canonical(upper, p, DENSE))[:, :rank])
    working = np.linalg.solve(batch.concentrated[:-p, :-p, 0], vectors.reshape(len(vectors), -1))
    beta = (
        np.asarray(user_beta(working, problem.sample, problem.terms))
        .reshape(vectors.shape)
        .transpose(2, 0, 1)
    )
    rows = identity_rows(problem, beta[-1])
    beta = beta @ np.linalg.inv(beta[:, rows])
    names = enumerate(problem.specification.relation_names)
    return {
        f"relation_{j + 1}: {name}": beta[:, i, j] for i, name in names if i not in rows for j in range(rank)
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConstancyResult(SampleResult, Computed):
    """The result of `constancy_test`. Frames have a row for each last date of a part of the sample.

    Attributes
    ----------
    rank, level, start
        The options of the call.
    eigenvalues, fluctuations
        The largest `rank` eigenvalues, and their standardised distances from the whole sample's.
    beta
        The free coefficients of the relations, normalised as `fit` does.
    scores, gains
        Nyblom's statistic, and the split test's.

    Examples
    --------
    >>> out = jc.constancy_test(jc.datasets.denmark(), rank=1, lags=2, bootstrap=jc.Bootstrap(draws=199))
    >>> str(out.eigenvalues.index[-1]), out.beta.shape[1]
    ('1987Q3', 4)
    """

    rank: int
    level: float
    start: float
    eigenvalues: pd.DataFrame
    fluctuations: pd.DataFrame
    beta: pd.DataFrame
    scores: pd.Series
    gains: pd.Series
    _findings: Findings

    _exported = (
        "table",
        "eigenvalues",
        "fluctuations",
        "beta",
        "rank",
        "level",
        "start",
        "cured",
        "bootstrap",
        "seed",
        "device",
        "backend",
        *MODEL_FIELDS,
    )

    @classmethod
    def _of(cls, test: ConstancyTest, findings: Findings) -> "ConstancyResult":
        recursive = cls._recursive(test, findings.problems[0].observed)
        return cls(rank=test.rank, level=test.level, start=test.start, _findings=findings, **recursive)

    @staticmethod
    def _recursive(test: ConstancyTest, observed: Observed) -> dict[str, Any]:
        """Return the fields that need no draws, or refuse a sample that has none."""
        null = typing.cast(Constant, test._hypotheses(observed.specification).nulls[0])
        problem = observed.at_rank(null.rank)
        batch, ends = Batch.observed(problem.sample, problem.terms), recursive_ends(problem.terms, null.start)
        with np.errstate(all="ignore"):
            mu, fluctuations, gains = (
                np.asarray(x(batch))[..., 0].T for x in (null.odds, null.fluctuations, null.gains)
            )
        if not np.isfinite(fluctuations).all():
            raise InputError(
                f"The first {ends[0]} observations are collinear, so the recursive estimates cannot begin "
                "there. Raise start, or drop a series or a restricted regressor that stands still in them."
            )
        if not np.isfinite(gains).all():
            raise InputError(
                "The observations near one end of the sample are collinear. Drop a series or a "
                "restricted regressor that stands still there."
            )
        index = problem.table.index[problem.terms.lags :]
        dates, names = index[ends - 1], [f"eigenvalue_{i + 1}" for i in range(null.rank)]
        return {
            "eigenvalues": pd.DataFrame(mu / (1 + mu), dates, names),
            "fluctuations": pd.DataFrame(fluctuations, dates, names),
            "beta": pd.DataFrame(_recursive_beta(problem, ends, null.rank), dates),
            "scores": pd.Series(null.scores(batch)[:, 0], index, name="statistic"),
            "gains": pd.Series(gains, index[split_ends(problem.terms) - 1], name="statistic"),
            "_problem": problem,
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row per test. A statistic above its `critical_value` is rejected; without draws that is NaN.

        If the rows are weighted, that value is for the `weighted_statistic`.
        """
        found = self._findings
        draws = np.zeros((len(found.problems), 0)) if found.draws is None else -np.sort(-found.draws)
        place = most_exceeding(self.level, draws.shape[1])
        return pd.DataFrame(
            {
                "test": found.hypotheses.entries
                or [typing.cast(Constant, found.hypotheses.nulls[0]).statistic],
                "statistic": found.record.statistic,
                "pvalue": found.main_pvalues,
                "standard_error": found.standard_errors,
                "critical_value": draws[:, place] if 0 <= place < draws.shape[1] else np.nan,
                "failed_draws": found.record.failed.astype(int),
                **({"weighted_statistic": found.record.compared} if self.cured else {}),
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """Return one row per test."""
        return self.table.copy()

    @property
    def _provenance(self) -> Provenance:
        return self._findings.provenance

    @property
    def cured(self) -> bool:
        """Whether the bootstrap weighs the rows, because the variance changes."""
        return bool(self._findings.record.cured.any())

    @cached_property
    def _tested_paths(self) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
        """The fluctuations, scores and gains that the draws are compared with."""
        if not self.cured:
            return self.fluctuations, self.scores, self.gains
        terms = self._problem.terms
        null = typing.cast(Constant, self._findings.hypotheses.nulls[0])
        sample = self._problem.sample
        batch = Batch.observed(weighted(sample, terms, estimate_rank(sample, terms, self.rank)), terms)
        return (
            0 * self.fluctuations + np.asarray(null.fluctuations(batch))[..., 0].T,
            0 * self.scores + np.asarray(null.scores(batch))[:, 0],
            0 * self.gains + np.asarray(null.gains(batch))[:, 0],
        )

    @property
    def statistics(self) -> pd.Series:
        """The statistics, by the names `eigenvalues`, `beta_max`, `beta_mean` and `split`."""
        return self.table.set_index("test")["statistic"]

    @property
    def pvalues(self) -> pd.Series:
        """Their bootstrap p-values."""
        return self.table.set_index("test")["pvalue"]

    @property
    def statistic(self) -> Any:
        """The `statistics` as a vector, or the one that a `ConstancyTest` asked for."""
        return number_or_vector(self.statistics.to_numpy())

    @property
    def pvalue(self) -> Any:
        """The `pvalues`, in the form of `statistic`."""
        return number_or_vector(self.pvalues.to_numpy())

    @property
    def bootstrap(self) -> Bootstrap | None:
        """The settings used, with the recursion resolved."""
        return self._findings.bootstrap

    @property
    def seed(self) -> int:
        """The seed of the draws."""
        return self._provenance.seed

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for caution, in plain words."""
        return (
            *level_warnings(self.level),
            *draw_warnings(["this model"], self._findings, self.level),
            *model_warnings(self._problem, self.rank, self.bootstrap),
        )

    def _procedure(self) -> str:
        return (
            f"We test the constancy of the long-run parameters at rank {self.rank} (Hansen and Johansen, "
            f"1999; Bruggeman, Donati and Warne, 2003; and a split-sample test of jaxcoint), "
            f"{self._model_clause()}; {inference_of(self._findings)}"
        )

    def _document(self) -> Document:
        fluctuations, scores, gains = self._tested_paths
        paths = {"eigenvalues": fluctuations.max(axis=1), "beta_max": scores, "split": gains}
        peaks = [paths[name].idxmax() if name in paths else None for name in self.table["test"]]
        positions = [None if x is None else self._problem.table.index.get_indexer_for([x])[0] for x in peaks]
        rows = [
            [
                _NAMES[x.test],
                number(x.weighted_statistic if self.cured else x.statistic, 3),
                f"{probability(x.pvalue)} ({number(x.standard_error)})",
                number(x.critical_value, 3),
                "-" if at is None else self._problem.table.label(at),
                "yes" if x.pvalue <= self.level else "no",
            ]
            for x, at in zip(self.table.itertuples(), positions, strict=True)
        ]
        header = [
            "Test",
            "Weighted" if self.cured else "Statistic",
            "Bootstrap p (s.e.)",
            f"{percent(self.level)} value",
            "Peak",
            "Rejected",
        ]
        rejected = self.pvalues <= self.level
        verdict = (
            "beta is not constant."
            if rejected.filter(like="beta").any()
            else "the relations, or the adjustment to them, are not constant."
            if rejected.any()
            else "no test finds a change."
        )
        remark = f"Decision at the {percent(self.level)} level: {verdict} Each test has that level by itself."
        facts = [*self._facts(), ("Rank", str(self.rank)), *method_facts(self._findings)]
        return Document(
            "Constancy of the long-run parameters",
            facts,
            [TextTable("", header, rows)],
            [remark],
            self.warnings,
        )

    def _test_panels(self) -> dict[str, Panel]:
        critical = self.table.set_index("test")["critical_value"].reindex(list(_NAMES)).to_numpy()
        label = f"bootstrap {percent(self.level)} value"
        fluctuations, scores, gains = self._tested_paths
        return {
            "eigenvalues": paths_panel("Fluctuation of the eigenvalues", fluctuations, (label, critical[0])),
            "beta_max": paths_panel("Nyblom's test of beta", scores.to_frame(), (label, critical[1])),
            "split": paths_panel("Gain from splitting the sample", gains.to_frame(), (label, critical[3])),
        }

    def plot(self, kind: str = "all") -> Any:
        """Return a matplotlib figure: `"tests"`, the recursive `"eigenvalues"` or `"beta"`, or `"all"`."""
        beta = [
            paths_panel(
                f"Beta, {in_words(name)}", x.to_frame("recursive estimate"), ("whole sample", x.iloc[-1])
            )
            for name, x in self.beta.items()
        ]
        return figure(
            kind,
            {
                "tests": list(self._test_panels().values()),
                "eigenvalues": [paths_panel("Recursive eigenvalues", self.eigenvalues)],
                "beta": beta[: 8 if kind == "all" else 60],
            },
        )

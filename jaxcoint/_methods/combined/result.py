"""The result of the combined test."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from jaxcoint._methods.equation import RELATION_FIELDS, RelationResult
from jaxcoint._report import TextTable, number, probability

_PARTS = {
    "engle_granger": "Engle-Granger t",
    "max_eigenvalue": "Johansen's largest eigenvalue",
    "banerjee": "Banerjee's t",
    "boswijk": "Boswijk's F",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CombinedResult(RelationResult):
    """The result of `combined_test`.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> jc.combined_test(jc.datasets.denmark(), lags=2, bootstrap=None).parts.index.tolist()
    ['engle_granger', 'max_eigenvalue', 'banerjee', 'boswijk']
    """

    _exported = ("parts", "weighted_statistic", *RELATION_FIELDS)

    @property
    def _title(self) -> str:
        return "Combined test for cointegration"

    @cached_property
    def parts(self) -> pd.DataFrame:
        """The tests that are combined. Boswijk's Wald statistic is his F times the number of series."""
        each = zip(_PARTS, self._null.laws, self._null.parts(self._series)[:, 0], strict=False)
        rows = [(name, x, float(law.pvalues(x))) for name, law, x in each]
        return pd.DataFrame(rows, columns=["test", "statistic", "asymptotic_pvalue"]).set_index("test")

    def _tables(self) -> list[TextTable]:
        rows = [[_PARTS[name], number(x), probability(p)] for name, x, p in self.parts.itertuples()]
        return [super()._tables()[0], TextTable("Its parts", ["Test", "Statistic", "Asymptotic p"], rows)]

    def _procedure(self) -> str:
        return (
            f"We test for cointegration by Bayer and Hanck's (2013) combination of {len(self.parts)} tests, "
            f"{self._choice_clause()}, {self._inference()}"
        )

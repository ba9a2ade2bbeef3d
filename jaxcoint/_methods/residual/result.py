"""The result of a test on the residuals of a regression in levels."""

from dataclasses import dataclass

from jaxcoint._methods.equation import RELATION_FIELDS, RelationResult

_NAMES = {"z_t": "Z_t", "z_alpha": "Z_alpha", "p_u": "P_u", "p_z": "P_z"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResidualResult(RelationResult):
    """The result of `engle_granger_test` or `phillips_ouliaris_test`.

    Attributes
    ----------
    level
        The significance level.

    Examples
    --------
    >>> test = jc.engle_granger_test(jc.datasets.denmark(), lags=2, bootstrap=None)
    >>> test.nobs, test.coefficients.index.tolist()
    (53, ['lry', 'ibo', 'ide', 'const'])
    """

    _exported = RELATION_FIELDS

    @property
    def _title(self) -> str:
        return (
            f"Phillips-Ouliaris {_NAMES[self._null.kind]} test"
            if self._has_bandwidth
            else "Engle-Granger test"
        )

    def _procedure(self) -> str:
        test = "the test of Engle and Granger (1987)"
        if self._has_bandwidth:
            test = f"the {_NAMES[self._null.kind]} test of Phillips and Ouliaris (1990)"
        return f"We test for cointegration by {test}, {self._choice_clause()}, {self._inference()}"

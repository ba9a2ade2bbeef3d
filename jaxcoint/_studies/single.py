"""`run_test`: a study's or a screen's test, on one sample."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from jaxcoint._base import Default, Device, InputError, documented
from jaxcoint._engine import Findings, Method, Observed, number_or_vector, run_tests
from jaxcoint._methods.bounds import BoundsResult, BoundsTest
from jaxcoint._methods.cases import DeterministicResult, DeterministicTest
from jaxcoint._methods.causality import CausalityResult, CausalityTest
from jaxcoint._methods.combined import CombinedResult, CombinedTest
from jaxcoint._methods.constancy import ConstancyResult, ConstancyTest
from jaxcoint._methods.custom import CustomResult, CustomTest
from jaxcoint._methods.i2 import I2RankResult, I2RankTest
from jaxcoint._methods.large import LargeSystemResult, LargeSystemTest
from jaxcoint._methods.long_run import LongRunResult, LongRunTest
from jaxcoint._methods.rank import RankResult, RankTest, rank_result
from jaxcoint._methods.regime_shift import GregoryHansenResult, GregoryHansenTest
from jaxcoint._methods.residual import EngleGrangerTest, PhillipsOuliarisTest, ResidualResult
from jaxcoint._methods.restrictions import RestrictionResult, RestrictionTest
from jaxcoint._methods.threshold import ThresholdResult, ThresholdTest
from jaxcoint._methods.unit_roots import UnitRootResult, UnitRootTest
from jaxcoint._report import Document, Reportable


@dataclass(frozen=True, eq=False, repr=False)
class _RankOutcome(Reportable):
    """A `RankResult` whose `statistic` is a number, as every other result's is, and not the test's name."""

    result: RankResult

    @classmethod
    def _of(cls, test: RankTest, findings: Findings) -> "_RankOutcome":
        return cls(rank_result(test, findings))

    @property
    def statistic(self) -> Any:
        return number_or_vector(self.result.statistics)

    @property
    def pvalue(self) -> Any:
        return number_or_vector(self.result.pvalues)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "result":  # pickle asks before `result` is set
            raise AttributeError(name)
        return getattr(self.result, name)

    def _document(self) -> Document:
        return self.result._document()

    def to_frame(self) -> pd.DataFrame:
        return self.result.to_frame()

    def to_json(self) -> str:
        return self.result.to_json()


_RESULTS: dict[type[Method], Any] = {
    RankTest: _RankOutcome,
    RestrictionTest: RestrictionResult,
    CausalityTest: CausalityResult,
    DeterministicTest: DeterministicResult,
    ConstancyTest: ConstancyResult,
    LargeSystemTest: LargeSystemResult,
    UnitRootTest: UnitRootResult,
    EngleGrangerTest: ResidualResult,
    PhillipsOuliarisTest: ResidualResult,
    BoundsTest: BoundsResult,
    CombinedTest: CombinedResult,
    LongRunTest: LongRunResult,
    GregoryHansenTest: GregoryHansenResult,
    ThresholdTest: ThresholdResult,
    I2RankTest: I2RankResult,
    CustomTest: CustomResult,
}


@documented
def run_test(
    data: Any,
    test: Method,
    *,
    seed: int = Default.seed,
    device: Device = Default.device,
    progress: bool = False,
) -> Any:
    """Run any test on one sample.

    Parameters
    ----------
    test
        A `CustomTest`, `RankTest`, `RestrictionTest` or the like.

    Returns
    -------
    CustomResult, or the result of the test's own function
        Each has a `statistic` and a `pvalue`. They are vectors if the test has several. For a
        `RankTest`, the `result` is what `fit` and other later steps take.

    Raises
    ------
    InputError
        If the data do not suit the test.
    FunctionError
        If your statistic fails, or returns something other than finite numbers.

    Examples
    --------
    >>> test = jc.RankTest(lags=2, ranks=[0], bootstrap=None)
    >>> round(jc.run_test(jc.datasets.denmark(), test).statistic, 1)
    59.5
    """
    result = next((x for kind, x in _RESULTS.items() if isinstance(test, kind)), None)
    if result is None:
        raise InputError(
            f"test must be a jc.CustomTest, jc.RankTest or the like, not {type(test).__name__}. For a "
            "function f, write jc.CustomTest(statistic=f)."
        )
    (findings,) = run_tests([(test, Observed.of(data, test))], seed=seed, device=device, progress=progress)
    return result._of(test, findings)

"""The test of the cointegration rank."""

from jaxcoint._methods.rank.by_order import Sensitivity, sensitivity
from jaxcoint._methods.rank.function import rank_test
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.rank.result import RankResult

__all__ = ["RankResult", "RankTest", "Sensitivity", "rank_test", "sensitivity"]

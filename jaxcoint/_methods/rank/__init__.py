"""The test of the cointegration rank."""

from jaxcoint._methods.rank.by_order import Sensitivity, sensitivity
from jaxcoint._methods.rank.function import rank_test
from jaxcoint._methods.rank.method import RankTest
from jaxcoint._methods.rank.null import RankNull
from jaxcoint._methods.rank.result import RankResult
from jaxcoint._methods.rank.searched import rank_result
from jaxcoint._methods.rank.tail import NegativeTail, is_beyond_cure
from jaxcoint._methods.rank.wording import REVERSING

__all__ = [
    "REVERSING",
    "NegativeTail",
    "RankNull",
    "RankResult",
    "RankTest",
    "Sensitivity",
    "is_beyond_cure",
    "rank_result",
    "rank_test",
    "sensitivity",
]

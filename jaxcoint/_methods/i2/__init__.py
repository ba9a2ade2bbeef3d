"""The rank table of the I(2) model."""

from jaxcoint._methods.i2.function import i2_rank_test
from jaxcoint._methods.i2.method import I2RankTest
from jaxcoint._methods.i2.result import I2RankResult

__all__ = ["I2RankResult", "I2RankTest", "i2_rank_test"]

"""The rank test with a level shift or a trend break at an unknown date."""

from jaxcoint._methods.rank.unknown.level_shift import UnknownShift
from jaxcoint._methods.rank.unknown.null import Found, SearchingNull
from jaxcoint._methods.rank.unknown.trend_break import UnknownBend, limit_moments

__all__ = ["Found", "SearchingNull", "UnknownBend", "UnknownShift", "limit_moments"]

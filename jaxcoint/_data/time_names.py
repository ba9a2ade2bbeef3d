"""The usual names of columns that hold time or count rows."""

import re

# "observation_date" is time, but "10 year" and "jobs per month" are series.
DATE_NAME = re.compile(r"(.*[ _.]|[qmwy])?(date|timestamp|datetime)s?|dato|datum|fecha|yyyy\w*")
TIME_NAME = re.compile(
    rf"{DATE_NAME.pattern}|(time[ _.]?)?period|time|t|obs|jahr|year|yr|quarter|qtr|month|week|day"
)
DOUBTFUL_NAMES = ("t", "obs")  # T is also taxes
UNIX_NAME = re.compile(r"ts|.*(unix|epoch).*|(.*[ _.])?time([ _.]?[mun]?s)?")
ROW_NAME = re.compile(r"|unnamed: \d+|index|level_\d|id|row|rownames|#|__index_level_0__")
PART_NAME = re.compile(r"q|qtr|quarter|m|month|period|season|d|day")
_UNIT_NAME = re.compile(
    r"(.*[ _.])?(country|countries|nation|state|region|province|county|city|area|geo|location|firm|company|"
    r"bank|ticker|symbol|permno|gvkey|entity|panel|group|id|iso\w{0,2}|land|pays|pa[i\u00ed]s)"
    r"([ _.]?(name|code|id|no))?"
)
CLOCK_NAMES = ("hour", "minute", "second")


def plain_name(name: object) -> str:
    """Return a name as these patterns take it."""
    return str(name).strip().strip("<>").lower()


def is_time_name(name: str) -> bool:
    """Return whether a column's name is a usual one for time."""
    return TIME_NAME.fullmatch(plain_name(name)) is not None


def is_row_name(name: str) -> bool:
    """Return whether a column's name is a usual one for a saved index."""
    return ROW_NAME.fullmatch(plain_name(name)) is not None


def is_unit_name(name: object) -> bool:
    """Return whether a column's name is a usual one for the units of a panel."""
    return _UNIT_NAME.fullmatch(plain_name(name)) is not None


def unnumbered(name: str) -> str:
    """Return "date" for "date.1", as a second column of that name is called."""
    return re.sub(r"[._ ]?\d+$", "", name)

"""Put the names of months and quarters into English, by the locale data in Babel."""

import collections
import functools
import re
import unicodedata
from typing import Any

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
# Not Croatian, whose names are those of other months in Polish and Czech
_LOCALES = "en bg ca cs da de de_AT el es fi fr hu id it nb nl pl pt ro ru sk sl sv tr uk"
_WORD = re.compile(r"[^\W\d_]{2,}")
ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
# As in "1 de enero de 2001" and "2001 r."
_PARTICLES = re.compile(r"\b(?:del?|d')\b ?|\s?(?<=[\d\s])[gr\u0433\u0440]\.$")


def _folded(word: str) -> str:
    """Drop accents and case. Turkish has an i without a dot."""
    letters = unicodedata.normalize("NFKD", word.lower().replace("\u0131", "i"))
    return "".join(x for x in letters if not unicodedata.combining(x))


@functools.cache
def _names(kind: str) -> dict[str, set[int]]:
    """Return the main word of each name of the "months", "quarters" or "days", and what it can stand for."""
    import babel

    found = collections.defaultdict(set)
    for locale in _LOCALES.split():
        table: Any = getattr(babel.Locale.parse(locale), kind)
        for names in (
            table[use][width] for use in ("format", "stand-alone") for width in ("wide", "abbreviated")
        ):
            for number, name in names.items():
                found[_folded(max(_WORD.findall(name), key=len, default=""))].add(number)
    return {word: numbers for word, numbers in found.items() if word}


@functools.lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    """Return the month that a name, its beginning or its consonants stand for, if there is just one."""
    word = _folded(word)
    if word in MONTHS or len(word) < 3:
        return MONTHS.index(word) + 1 if word in MONTHS else None
    names = _names("months")
    shortened = re.compile(".*".join(word) if re.fullmatch("[b-df-hj-np-tv-xz]+", word) else re.escape(word))
    numbers = names.get(word) or {x for name, each in names.items() if shortened.match(name) for x in each}
    return min(numbers) if len(numbers) == 1 else None


def _as_quarter(text: str) -> str | None:
    """Rewrite a label such as "1er trimestre 2003" as "2003q1", or as "q1" if it has no year."""
    tokens = re.findall(r"\d+|[^\W\d_]+", _folded(text))
    # Indonesian statistics say "triwulan", which the locale data lack.
    if not any(len(_names("quarters").get(x, ())) == 4 or x == "triwulan" for x in tokens):
        return None
    parts = [x for x in tokens if x in ROMAN.values()] or [ROMAN[x] for x in tokens if x in ROMAN]
    years = [x for x in tokens if x.isdecimal() and len(x) > 1]
    return f"{''.join(years)}q{parts[0]}" if len(parts) == 1 and len(years) < 2 else None


def in_english(text: str) -> str:
    """Translate the month or quarter in a lower-case label, and drop a weekday that stands before it."""
    if len(text) > 60 or not (words := _WORD.findall(text)) or set(words) <= set(MONTHS):
        return text
    if quarter := _as_quarter(text):
        return quarter
    weekday = re.match(r"([^\W\d_]+)(?:-\w+)?\.?,? +(?=\d\d?\b.*\D\d\d)", text)
    if weekday and _folded(weekday[1]) in _names("days") and not month_number(weekday[1]):
        text = text[weekday.end() :]
    return _WORD.sub(lambda x: MONTHS[n - 1] if (n := month_number(x[0])) else x[0], _PARTICLES.sub("", text))

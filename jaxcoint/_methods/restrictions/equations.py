"""Parse linear equations in the user's own names, such as `lrm + 2*lry = 0`. Nothing is evaluated."""

import difflib
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from jaxcoint._base import InputError, listed

_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_WORD = re.compile(r"[^\s+\-*/=]+")
_FORM = "Write a linear equation such as 'a + 2*b = 0' or 'a = -b'."


def _tokens(text: str, names: Sequence[str]) -> Iterator[str | int | Fraction]:
    """Yield operators, the positions of names, and numbers. The longest name wins."""
    spellings = sorted(
        ((s, i) for i, name in enumerate(names) for s in (name, f"`{name}`") if s),
        key=lambda pair: -len(pair[0]),
    )
    rest = text.replace("\N{MINUS SIGN}", "-").strip()
    while rest:
        number = _NUMBER.match(rest)
        for spelling, position in spellings:
            whole = rest.startswith(spelling) and not _WORD.match(rest[len(spelling) :])
            if whole and not _NUMBER.fullmatch(spelling):
                if names.count(names[position]) > 1:
                    raise InputError(f"The name {names[position]!r} stands for two terms. Rename the column.")
                yield position
                rest = rest[len(spelling) :]
                break
        else:
            if rest[0] in "+-*/=":
                yield rest[0]
                rest = rest[2:] if rest.startswith("==") else rest[1:]
            elif number:
                yield Fraction(number.group())
                rest = rest[number.end() :]
            else:
                word = _WORD.findall(rest)[0]
                close = difflib.get_close_matches(word, names, 1)
                hint = f" Did you mean {close[0]!r}?" if close else ""
                raise InputError(f"Unknown name {word!r} in {text!r}.{hint} The names are {listed(names)}.")
        rest = rest.lstrip()


def parse(text: object, names: Sequence[str]) -> list[Fraction]:
    """Return the coefficient of each name and then the constant, with every term moved to the left."""
    if not isinstance(text, str):
        raise InputError(f"A restriction must be text, not {text!r}. {_FORM} Pass matrices as H or A.")
    tokens = list(_tokens(text, names))
    shape = "".join(
        token if isinstance(token, str) else "x" if isinstance(token, int) else "1" for token in tokens
    )
    term = r"[-+]?(1(/1)?(\*?x(/1)?)?|x([*/]1)?)"
    if not re.fullmatch(rf"{term}([-+]{term})*={term}([-+]{term})*", shape):
        raise InputError(f"Cannot read the restriction {text!r}. {_FORM}")
    row = [Fraction(0)] * (len(names) + 1)
    for match in re.finditer(r"[-+]*[^-+=]+", shape):
        value, position = Fraction(1 if match.start() < shape.index("=") else -1), len(names)
        for i in range(*match.span()):
            token = tokens[i]
            if isinstance(token, Fraction):
                if shape[i - 1] == "/" and token == 0:
                    raise InputError(f"The restriction {text!r} divides by zero.")
                value = value / token if shape[i - 1] == "/" else value * token
            elif isinstance(token, int):
                position = token
            elif token == "-":
                value = -value
        row[position] += value
    if not any(row[:-1]):
        raise InputError(f"The restriction {text!r} restricts no coefficient. {_FORM}")
    if any(x and not 1e-100 < abs(x) < 1e100 for x in row):
        raise InputError(f"A number in the restriction {text!r} is out of range.")
    return row


def solutions(texts: Sequence[object], names: Sequence[str]) -> tuple[np.ndarray, bool]:
    """Return a basis of the vectors that meet the equations up to scale, and whether they set the scale.

    If they do, as `a = 1` does, the basis' last column meets them exactly. Elimination is in
    exact fractions, so that no tolerance decides what is independent and zeros stay zeros.
    """
    reduced: dict[int, list[Fraction]] = {}
    for text in texts:
        row = parse(text, names)
        for pivot, other in reduced.items():
            row = [a - row[pivot] * b for a, b in zip(row, other, strict=True)]
        if not any(row[:-1]):
            fault = "contradicts" if row[-1] else "follows from"
            raise InputError(
                f"The restriction {text!r} {fault} the ones before it, so they are rank-deficient. Remove it."
            )
        lead = next(i for i, x in enumerate(row) if x)
        row = [x / row[lead] for x in row]
        reduced = {
            pivot: [a - other[lead] * b for a, b in zip(other, row, strict=True)]
            for pivot, other in reduced.items()
        }
        reduced[lead] = row
    scaled = any(row[-1] for row in reduced.values())
    free = [j for j in range(len(names) + scaled) if j not in reduced]
    basis = [[-reduced[i][j] if i in reduced else i == j for j in free] for i in range(len(names))]
    return np.array(basis, float).reshape(len(names), len(free)), scaled

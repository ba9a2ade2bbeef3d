"""Put vectors and matrices that are labelled by series into the order of the series."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from jaxcoint._base import InputError, listed


def as_labelled(values: Any) -> Any:
    """Turn a dictionary or an xarray into its pandas form. Anything else stays as it is."""
    if isinstance(values, Mapping):
        return pd.Series(list(values.values()), pd.Index(list(values), tupleize_cols=False))
    if type(values).__module__.startswith("xarray") and getattr(values, "ndim", 0) in (1, 2):
        return values.to_pandas()
    return values


def is_unlabelled(axis: pd.Index) -> bool:
    """Return whether an axis counts from 0, as it does in pandas where no labels were given."""
    return bool(axis.equals(pd.RangeIndex(len(axis))))


def has_same_labels(axis: pd.Index, other: pd.Index) -> bool:
    """Return whether two axes of one length differ in their order alone."""
    return bool(axis.is_unique and axis.nlevels == other.nlevels and axis.isin(other).all())


def places_of(names: Sequence[str], axis: pd.Index) -> list[int] | None:
    """Return where each name stands, if the labels are just those names."""
    labels = [str(x) for x in axis]
    if sorted(labels) != sorted(names):
        return None
    places = {label: i for i, label in enumerate(labels)}
    return [places[name] for name in names]


def rows_by_label(what: str, values: Any, *choices: Sequence[str]) -> Any:
    """Order labelled rows as the first list of names that they match. Other rows keep their order."""
    values = as_labelled(values)
    if isinstance(values, list | tuple) and any(
        isinstance(x, pd.Series | Mapping) and not is_unlabelled(as_labelled(x).index) for x in values
    ):
        raise InputError(
            f"{what} is a list of labelled vectors. Give one data frame, with a column for each."
        )
    if not isinstance(values, pd.Series | pd.DataFrame):
        return values
    for names in choices:
        if (places := places_of(names, values.index)) is not None:
            return values.iloc[places]
    # An array's series have no names of their own, so other labels cannot contradict them.
    are_unnamed = "y1" in choices[0] and set(map(str, values.index)).isdisjoint(choices[0])
    if is_unlabelled(values.index) or isinstance(values.index, pd.RangeIndex) or are_unnamed:
        return values
    raise InputError(
        f"The rows of {what} are labelled {listed([str(x) for x in values.index])}, but must be "
        f"{listed(choices[0])}. Give one for each of those, or a list in that order."
    )

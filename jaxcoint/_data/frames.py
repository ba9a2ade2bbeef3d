"""Turn the tables of other libraries into a pandas frame of NumPy types."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from jaxcoint._base import MAX_SERIES, InputError
from jaxcoint._data.time_names import is_time_name

TRANSPOSED = "It looks transposed: time must run down the rows, so pass data.T."


def looks_transposed(values: np.ndarray) -> bool:
    """Return whether a very wide table has hardly any rows, or is smoother along them than down them."""
    if values.shape[1] <= max(MAX_SERIES, 20 * len(values)):
        return False
    if len(values) < 20 or values.dtype.kind not in "iuf":
        return len(values) < 20
    corner = np.nan_to_num(values[:200, :200].astype(float), posinf=0, neginf=0)
    down, across = (np.median(abs(np.diff(corner, axis=axis))) for axis in (0, 1))
    return bool(2 * across < down)


def _from_arrow(values: Any) -> Any:
    if not isinstance(values.dtype, pd.ArrowDtype):
        return values.array
    return values.array.__arrow_array__().to_pandas(date_as_object=False).array


def plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    """Replace columns and an index that Arrow backs."""
    arrow = [j for j, dtype in enumerate(frame.dtypes) if isinstance(dtype, pd.ArrowDtype)]
    if arrow or isinstance(frame.index.dtype, pd.ArrowDtype):
        frame = frame.copy()
        for j in arrow:
            frame.isetitem(j, _from_arrow(frame.iloc[:, j]))
        if isinstance(frame.index.dtype, pd.ArrowDtype):
            frame.index = pd.Index(_from_arrow(frame.index), name=frame.index.name)
    return frame


def _from_narwhals(data: Any, prefix: str) -> pd.DataFrame | None:
    """Convert polars and the like. A time keeps its zone, in which its day and month are counted."""
    import narwhals

    table: Any = narwhals.from_native(data, allow_series=True, pass_through=True)
    if table is data:
        return None
    table = table.collect() if isinstance(table, narwhals.LazyFrame) else table
    columns = {}
    for series in [table] if isinstance(table, narwhals.Series) else table.iter_columns():
        values = series.to_numpy()
        if zone := getattr(series.dtype, "time_zone", None):
            values = pd.to_datetime(values, utc=True).tz_convert(zone)
        columns[series.name or f"{prefix}1"] = values
    return pd.DataFrame(columns)


def _from_xarray(data: Any, what: str) -> Any:
    if hasattr(data, "data_vars"):
        return data.reset_coords(drop=True).to_dataframe()
    if data.ndim not in (1, 2):
        raise InputError(
            f"{what} must have the dimensions (time, series), not {data.dims}. Select from the others."
        )
    dated = [
        name for name, index in data.indexes.items() if index.dtype.kind == "M" or is_time_name(str(name))
    ]
    return data.transpose(*dated[:1], ...).to_pandas()


def as_frame(data: Any, what: str, prefix: str) -> pd.DataFrame:
    """Convert any table. Columns without names are numbered after `prefix`."""
    library = type(data).__module__.partition(".")[0]
    if library == "xarray":
        data = _from_xarray(data, what)
    if library == "pyarrow" and hasattr(data, "schema"):  # a table, a batch or a stream of them
        data = sys.modules["pyarrow"].table(data).to_pandas(date_as_object=False, ignore_metadata=True)
    if isinstance(data, pd.Series):
        data = data.to_frame(f"{prefix}1" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return plain_types(data)
    if library == "jaxcoint":
        raise InputError(
            f"{what} must be a table here, not a {type(data).__name__}. Only a rank test's result or a model "
            "can stand for the data, in fit, diagnose and the tests that follow the rank."
        )
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(
            f"{what} must be a table of numbers, not a file name. Read the file with jc.read_table."
        )
    if (
        library not in ("numpy", "builtins", "jax", "jaxlib")
        and (frame := _from_narwhals(data, prefix)) is not None
    ):
        return frame
    try:
        if isinstance(data, dict) or getattr(getattr(data, "dtype", None), "names", None):
            return plain_types(pd.DataFrame(data))
        array = (
            np.ma.filled(data.astype(float), np.nan)
            if isinstance(data, np.ma.MaskedArray)
            else np.asarray(data)
        )
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} must be a rectangular table of numbers: {error}") from None
    if array.ndim not in (1, 2):
        raise InputError(
            f"{what} must have shape (time, series), not {array.shape}. For a stack of samples, use "
            "jc.screen."
        )
    array = array[:, None] if array.ndim == 1 else array
    if looks_transposed(array):  # before each column is given a name
        raise InputError(f"{what} has {len(array):,} rows and {array.shape[1]:,} series. {TRANSPOSED}")
    return pd.DataFrame(array, columns=[f"{prefix}{i + 1}" for i in range(array.shape[1])])

"""A fitted model's relations and coefficients, written out."""

import numpy as np
import pandas as pd

from jaxcoint._report import TextTable, text_table


def equation(vector: pd.Series, row: int | None) -> str:
    """Solve a relation for the series in a row, or for its first. Names like numbers get backticks."""
    row = int(np.flatnonzero(vector)[0]) if row is None else row
    vector, text = vector.rename(lambda name: f"`{name}`" if name[:1].isdigit() else name), ""
    for name, value in (-vector.drop(vector.index[row]) / vector.iloc[row]).items():
        if value:
            size = f"{abs(value):.4g}"
            term = size if name == "const" else str(name) if size == "1" else f"{size} {name}"
            text += f" {'-' if value < 0 else '+'} {term}" if text else "-" * (value < 0) + term
    return f"{vector.index[row]} = {text or 0}"


def coefficient_table(caption: str, values: pd.DataFrame, errors: pd.DataFrame | None) -> TextTable:
    """Put each estimate above its standard error and t-ratio. Fixed ones have neither."""
    table = text_table(caption, values)
    if errors is None:
        return table
    rows = []
    for cells, written, each, own in zip(
        table.rows, text_table("", errors).rows, values.to_numpy(), errors.to_numpy(), strict=True
    ):
        rows.append(cells)
        if own.any():
            rows.append(
                ["  s.e.", *(f"({x})" * bool(error) for x, error in zip(written[1:], own, strict=True))]
            )
            rows.append(
                [
                    "  t-ratio",
                    *(f"[{x / error:.2f}]" if error else "" for x, error in zip(each, own, strict=True)),
                ]
            )
    return TextTable(caption, table.header, rows)

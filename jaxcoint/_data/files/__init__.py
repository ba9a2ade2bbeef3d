"""The reader of data files."""

from jaxcoint._data.files.reader import read_table

__all__ = ["read_table"]

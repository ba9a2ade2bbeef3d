"""Read a Parquet file, whose text can unpack to far more than its size."""

import io
from typing import Any

import pandas as pd

from jaxcoint._base import MAX_FILE_BYTES, listed, require
from jaxcoint._data.files.sheet import refuse_bytes, refuse_size
from jaxcoint._data.files.typed import Parsed, typed_table


def _text_bytes(raw: bytes, name: str, chunks: list[Any]) -> int:
    """Return the size of a column of text, or one above the limit, without holding it all."""
    import pyarrow.compute
    import pyarrow.parquet

    if any("DELTA_BYTE_ARRAY" in x.encodings for x in chunks):  # a value repeats the start of the last one
        size = 0
        rows = max(1, MAX_FILE_BYTES // max(x.total_uncompressed_size for x in chunks))
        for batch in pyarrow.parquet.ParquetFile(io.BytesIO(raw)).iter_batches(rows, columns=[name]):
            if (size := size + batch.nbytes) > MAX_FILE_BYTES:
                break
        return size
    column = pyarrow.parquet.ParquetFile(io.BytesIO(raw), read_dictionary=[name]).read([name])[0]
    if not pyarrow.types.is_dictionary(column.type):  # decimals
        return int(column.nbytes)
    lengths = (pyarrow.compute.binary_length(x.dictionary).take(x.indices) for x in column.chunks)
    return sum(x.sum().as_py() or 0 for x in lengths)


def read_parquet(raw: bytes) -> Parsed:
    """Read the columns that hold one value in each row."""
    file = require("pyarrow.parquet", "parquet", "Reading Parquet").ParquetFile(io.BytesIO(raw))
    metadata = file.metadata
    refuse_size(metadata.num_rows, metadata.num_columns)
    nested = [x.name for x in file.schema_arrow if x.type.num_fields]
    plain = [name for name in file.schema_arrow.names if name not in nested]
    size = 0
    for j, column in enumerate(file.schema):
        if column.path in plain and column.physical_type.endswith("BYTE_ARRAY") and metadata.num_rows:
            chunks = [metadata.row_group(i).column(j) for i in range(metadata.num_row_groups)]
            refuse_bytes(
                size + sum(x.total_uncompressed_size for x in chunks), MAX_FILE_BYTES, "The file's text"
            )
            size += max(column.length, 0) * metadata.num_rows or _text_bytes(raw, column.path, chunks)
            refuse_bytes(size, MAX_FILE_BYTES, "The file's text")
    parsed = typed_table(pd.read_parquet(io.BytesIO(raw), columns=plain if nested else None), [])
    return parsed._replace(notes=[f"Left out, as lists or records: {listed(nested)}."] if nested else [])

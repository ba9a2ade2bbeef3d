"""A data frame as a result."""

from dataclasses import dataclass

import pandas as pd

from jaxcoint._report.document import Document, text_table
from jaxcoint._report.reportable import Reportable


@dataclass(frozen=True, repr=False)
class TableReport(Reportable):
    """A table with a title, facts and warnings, in every format."""

    title: str
    facts: list[tuple[str, str]]
    table: pd.DataFrame
    warnings: list[str]

    _exported = ("table", "warnings")

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def _document(self) -> Document:
        return Document(self.title, self.facts, [text_table("", self.table, index=False)], (), self.warnings)

"""What every result can do: print itself, and export to other formats."""

import abc
import json

import pandas as pd

from jaxcoint._report.document import Document
from jaxcoint._report.latex import as_latex
from jaxcoint._report.renderers import as_csv, as_html, as_plain, as_text


class Reportable(abc.ABC):
    """A result that prints itself and exports to other formats."""

    _exported: tuple[str, ...] = ()

    @abc.abstractmethod
    def _document(self) -> Document: ...

    def _reading(self) -> Document:
        """Return what is read on a screen, which may say more than a table in a paper."""
        return self._document()

    @abc.abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the main table."""

    def summary(self) -> str:
        """Return the result as text."""
        return as_text(self._reading())

    def to_html(self) -> str:
        """Return the summary as an HTML fragment."""
        return as_html(self._reading())

    def to_latex(self) -> str:
        """Return the summary as a LaTeX table."""
        return as_latex(self._document())

    def to_csv(self) -> str:
        """Return the main table as CSV, with every digit."""
        return as_csv(self.to_frame())

    def to_json(self) -> str:
        """Return the attributes, by name, as JSON."""
        fields = {"format_version": 1, **{name: getattr(self, name) for name in self._exported}}
        return json.dumps(as_plain(fields), indent=2, allow_nan=False)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self.to_html()

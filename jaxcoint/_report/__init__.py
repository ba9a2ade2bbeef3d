"""Text, HTML, LaTeX, CSV, JSON and plots."""

from jaxcoint._report.document import (
    Document,
    TextTable,
    number,
    percent,
    probability,
    text_table,
    written_pvalue,
)
from jaxcoint._report.plots import (
    Panel,
    PlotKind,
    bars_panel,
    curves_panel,
    distribution_panel,
    figure,
    pvalues_panel,
    ranking_panel,
    relation_panel,
    roots_panel,
    shares_panel,
    variance_panel,
)
from jaxcoint._report.renderers import as_csv
from jaxcoint._report.reportable import Reportable
from jaxcoint._report.table_report import TableReport

__all__ = [
    "Document",
    "Panel",
    "PlotKind",
    "Reportable",
    "TableReport",
    "TextTable",
    "as_csv",
    "bars_panel",
    "curves_panel",
    "distribution_panel",
    "figure",
    "number",
    "percent",
    "probability",
    "pvalues_panel",
    "ranking_panel",
    "relation_panel",
    "roots_panel",
    "shares_panel",
    "text_table",
    "variance_panel",
    "written_pvalue",
]

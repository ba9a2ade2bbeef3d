"""Text, HTML, LaTeX, CSV, JSON and plots."""

from jaxcoint._report.band_plots import band_panel, fan_panel, grid, intervals_panel
from jaxcoint._report.document import (
    Document,
    TextTable,
    alike,
    band_cells,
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
    check_plot,
    curves_panel,
    distribution_panel,
    figure,
    paths_panel,
    relation_panel,
    roots_panel,
    shares_panel,
    time_axis,
    variance_panel,
)
from jaxcoint._report.renderers import as_csv
from jaxcoint._report.reportable import Reportable
from jaxcoint._report.screen_plots import pvalues_panel, ranking_panel, spread_panel
from jaxcoint._report.table_report import TableReport

__all__ = [
    "Document",
    "Panel",
    "PlotKind",
    "Reportable",
    "TableReport",
    "TextTable",
    "alike",
    "as_csv",
    "band_cells",
    "band_panel",
    "bars_panel",
    "check_plot",
    "curves_panel",
    "distribution_panel",
    "fan_panel",
    "figure",
    "grid",
    "intervals_panel",
    "number",
    "paths_panel",
    "percent",
    "probability",
    "pvalues_panel",
    "ranking_panel",
    "relation_panel",
    "roots_panel",
    "shares_panel",
    "spread_panel",
    "text_table",
    "time_axis",
    "variance_panel",
    "written_pvalue",
]

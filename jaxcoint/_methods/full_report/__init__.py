"""A whole analysis in one call, written up for a reader who is no econometrician."""

from jaxcoint._methods.full_report.function import report, reported
from jaxcoint._methods.full_report.result import Report, check_report_file
from jaxcoint._methods.full_report.script import Name, Script, call_text
from jaxcoint._methods.full_report.settling import Settings, settled, take_logarithms
from jaxcoint._methods.full_report.steps import weighed
from jaxcoint._methods.full_report.verdict import doubts

__all__ = [
    "Name",
    "Report",
    "Script",
    "Settings",
    "call_text",
    "check_report_file",
    "doubts",
    "report",
    "reported",
    "settled",
    "take_logarithms",
    "weighed",
]

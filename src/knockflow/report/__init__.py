"""The report of one analysis, and the index of several: self-contained pages made from results."""

from knockflow.report.index import write_index
from knockflow.report.page import write_report

__all__ = ["write_index", "write_report"]

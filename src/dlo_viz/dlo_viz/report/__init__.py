"""A recording as one HTML page that works offline."""

from dlo_viz.report.page import is_report, write_page, write_report
from dlo_viz.report.plots import comparison

__all__ = ["is_report", "write_report"]

"""A recording as one HTML page that works offline."""

from dlo_viz.report.page import is_report, write_report

__all__ = ["is_report", "write_report"]

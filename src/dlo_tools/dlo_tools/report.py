"""A recording as one HTML page that works offline. The code is in ``dlo_viz.report``."""

from dlo_viz.report import is_report, write_report

__all__ = ["is_report", "write_report"]

"""Showing a cell: the live page, the report of a recording, and markers for RViz."""

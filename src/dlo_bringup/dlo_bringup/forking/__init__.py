"""Nodes as forks of one process, so that they load their libraries once, and share that memory."""

"""Readers of motion-capture exports."""

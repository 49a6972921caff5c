"""The state machines and time-outs by which a cell is supervised. It has no public API."""

"""The simulator node, and the topics and services by which it stands in for the drivers."""

"""Feedback that damps a cable's swing by small motions of its grasps."""

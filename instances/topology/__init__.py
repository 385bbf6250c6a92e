"""Plane bodies under load: cases, their plain analysis, and outlines."""

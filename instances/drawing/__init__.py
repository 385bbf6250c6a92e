"""Graphs as people have them, how they are to look, and the layouts that come of them."""

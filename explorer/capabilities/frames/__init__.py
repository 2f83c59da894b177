"""Bridges in three dimensions: `bridge.frame`, and the kinds that need no tables."""

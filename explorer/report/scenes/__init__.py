"""Structures in three dimensions. `drawing` decides how a `Scene` looks, so that its figure and its page agree."""

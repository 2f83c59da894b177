"""Cycle counting, S-N curves and life."""

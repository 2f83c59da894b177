"""Bonded plates and dampers."""

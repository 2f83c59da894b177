"""Composes and validates a study, and lists its designs."""

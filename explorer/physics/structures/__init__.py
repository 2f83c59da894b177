"""Sections, plates and beams. Every structure ends as `Modes`."""

"""The physics, in SI units."""

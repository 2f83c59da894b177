"""The `fatigue` block."""

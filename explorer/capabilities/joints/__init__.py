"""The `joint` block."""

"""The `eurocode` block."""

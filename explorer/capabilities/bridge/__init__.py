"""The `bridge` block: the structure, its section and its mass."""

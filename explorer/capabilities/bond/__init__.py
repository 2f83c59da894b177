"""The `bond` and `adhesive` blocks."""

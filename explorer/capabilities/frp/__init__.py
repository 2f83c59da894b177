"""The `frp` and `patch` blocks."""

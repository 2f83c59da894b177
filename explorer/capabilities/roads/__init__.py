"""The `road` block, and sprung vehicles."""

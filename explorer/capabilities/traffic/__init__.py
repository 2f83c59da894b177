"""The `traffic` block, for trains of constant forces."""

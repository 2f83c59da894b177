"""The `calibrate` block: the outputs from which code factors are found."""

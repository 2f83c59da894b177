"""Puts the capabilities in order, as one function from a design to its outputs, and runs it on batches."""

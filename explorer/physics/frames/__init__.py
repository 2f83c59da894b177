"""Frames and plates in three dimensions: solved with sparse matrices on the host, and handed to JAX as tables."""

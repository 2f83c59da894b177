"""`bridge.modes`: a structure that is given by a table of its modes."""

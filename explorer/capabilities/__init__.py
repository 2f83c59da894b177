"""One module or folder for each block of a study."""

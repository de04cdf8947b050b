"""Which points are asked for, and how the requests of all outputs become rounds."""

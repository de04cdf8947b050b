"""The Python interface. Importing it is cheap: the kernels are loaded by the first call."""

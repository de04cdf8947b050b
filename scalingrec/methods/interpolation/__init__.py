"""Step 3: what is left of an output, modulo the first prime."""

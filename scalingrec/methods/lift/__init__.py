"""Step 4: from that image to rational coefficients, and the final check."""

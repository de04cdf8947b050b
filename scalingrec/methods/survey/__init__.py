"""Step 1: the degrees of each output, and the monomials that it can have."""

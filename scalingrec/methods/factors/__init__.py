"""Step 2: factors that are found and divided out before anything is interpolated."""

"""Steps 3 and 4 once more, for numerators that are smaller in partial fractions of one variable."""

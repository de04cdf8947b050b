"""A Kira project, read as its owner keeps it."""

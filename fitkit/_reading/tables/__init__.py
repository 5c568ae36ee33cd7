"""A grid to the tables on it."""

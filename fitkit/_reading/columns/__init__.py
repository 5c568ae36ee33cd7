"""A table's columns as quantities in SI."""

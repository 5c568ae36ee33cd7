"""A case's tables, checked and in SI."""

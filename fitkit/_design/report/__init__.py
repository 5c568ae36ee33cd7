"""A design as a Document."""

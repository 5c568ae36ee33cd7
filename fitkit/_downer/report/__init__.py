"""A downer outcome as a Document."""

"""A kinetics outcome as a Document."""

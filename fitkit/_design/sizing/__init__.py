"""Solving each kind of reactor."""

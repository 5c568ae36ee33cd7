"""The interactive plots, as numbers."""

"""Weighing the steps, and saying what would settle them."""

"""The numbers that are reported, with their intervals."""

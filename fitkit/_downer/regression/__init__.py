"""The downer's least-squares problem."""

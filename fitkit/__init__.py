"""Fit fluid–solid reaction kinetics, name the controlling step and size a reactor."""

"""Layers that grow without limit: a gain in mass per area, or a thickness."""

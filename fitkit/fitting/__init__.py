"""Particle models as lmfit models."""

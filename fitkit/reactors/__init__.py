"""Reactors as plain functions on SI arrays, for any particle model."""

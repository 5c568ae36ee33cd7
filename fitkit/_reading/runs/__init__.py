"""Columns to runs."""

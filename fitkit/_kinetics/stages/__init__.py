"""Stages in turn: each range of X has its own step, τ and energy."""

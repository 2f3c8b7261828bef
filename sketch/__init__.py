"""Vectorized sketches."""

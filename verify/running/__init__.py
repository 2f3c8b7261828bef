"""Turning claims into results: trials, searches, and the workers that run them."""

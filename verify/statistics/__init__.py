"""Confidence sequences, and the running summaries of draws that feed them."""

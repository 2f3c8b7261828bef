"""Regression checks: telling a real drift between two runs from noise."""

"""Statistical verification of randomized algorithms."""

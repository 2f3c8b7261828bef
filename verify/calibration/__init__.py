"""Finding the tightest value of a claim's constants."""

"""The smallest sketch that meets a target on given data. docs/data-and-tuning.md has the proofs."""
